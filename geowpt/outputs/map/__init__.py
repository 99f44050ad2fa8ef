"""The Folium maps. Python packs the figures into the page, and the scripts in web/ draw them.

Another kind of map needs a function from a `Sheet` to its content, and `build_map`. It can start from
`study_content`, and change or add parts.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from geowpt.analysis.coverage import Coverage
from geowpt.analysis.study_results import StudyResults
from geowpt.geometry.earth import Frame
from geowpt.geometry.grid import bounds_outline
from geowpt.outputs.map.content import coverage_content, study_content
from geowpt.outputs.map.mercator import Mercator
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.sheet import Sheet

if TYPE_CHECKING:
    import folium

_LARGEST_CONTENT = 24_000_000  # Bytes; mail servers refuse much more.
_DETAILS = (1, 0.6, 0.3, 0.1, 0.02)


def study_map(results: StudyResults, summary: dict[str, Any], service: str | None = None) -> "folium.Map":
    """Return the map of a study. It opens on `service`, or else on the answer's first."""
    frame = results.context.placed.frame
    return build_map(frame, lambda sheet: study_content(results, summary, sheet) | {"opening": service})


def coverage_map(coverage: Coverage, summary: dict[str, Any]) -> "folium.Map":
    """Return the map of one station's field, and of where it can be received."""
    frame = Frame.around(bounds_outline(coverage.bounds))
    return build_map(frame, lambda sheet: coverage_content(coverage, summary, sheet))


def build_map(frame: Frame, content_on: Callable[[Sheet], Packed]) -> "folium.Map":
    """Return a map of some content, in as much detail as fits a file of 25 MB."""
    from geowpt.outputs.map.page import OfflineMap, script_json  # Folium is slow to load for a mere report.

    for detail in _DETAILS:
        content = content_on(Sheet(Mercator(frame), detail))
        if len(content_json := script_json(content)) <= _LARGEST_CONTENT:
            break
    return OfflineMap(content["title"], content_json, (frame.lat_deg, frame.lon_deg))
