"""The files that each command will write, as far as its options tell. This lets a clash stop it early.

A file that is missing here is still never overwritten: the clash is then found at the save.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from geowpt.options.base import File, OptionGroup, mark

_RAIL = "rail.csv rail_sites.csv " + " ".join(
    f"rail{each}.geojson" for each in ("", "_sites", "_corridors", "_sections", "_links")
)
_STUDY = "summary.json skipped.csv doubts.csv study.gpkg study.qgz map.html report.html"
# By command, and then by the option that brings them; "" for always. {} is a service's stem.
_FILES: dict[str, dict[str, str]] = {
    "run": {
        "": f"{_STUDY} zones.geojson zones_worst.geojson zones_measured.geojson "
        "{}_wanted.tif {}_interference.tif {}_margin.tif",
        "tracks": _RAIL,
        "areas": "areas.csv",
        "receivers": "receivers.csv",
        "snapshots": "probability_zones.geojson {}_probability.tif",
    },
    "rail": {"": f"{_STUDY} {_RAIL}"},
    "coverage": {
        "": "summary.json map.html coverage.geojson reach.geojson {}_wanted.tif {}_day.tif {}_night.tif"
    },
    "plan": {
        "": "summary.json plan.json skipped.csv doubts.csv receivers.csv ranked_chargers.csv short_list.csv "
        "ranked_sites.csv curve.csv curve.png frequency.csv frequency.png headroom.png headroom.tif "
        "headroom_reason.tif headroom_worst.tif headroom_measured.tif map.html report.html"
    },
    "compare": {"": "summary.json compare.csv compare.png report.html"},
    "permit": {"": "summary.json permit.json notice.html"},
}


def expected_names(command: str, options: Sequence[OptionGroup]) -> set[str]:
    """Return the names of the files that a command may write."""
    from geowpt.catalogue.stations import builtin_sites

    named = [service for each in options for service in getattr(each, "services", ())]
    stations = {site.name.casefold(): site.name for site in builtin_sites()}
    stems = file_stems([stations.get(name.casefold(), name) for name in named] or stations.values())
    names = {
        name.format(stem)
        for option, listed in _FILES[command].items()
        if not option or any(_is_given(getattr(each, option, None)) for each in options)
        for name in listed.split()
        for stem in stems.values()
    }
    return names | {name.replace(".tif", ".qml") for name in names}


def input_paths(options: Iterable[OptionGroup]) -> Iterator[Path]:
    """Yield the path of each file that some options name."""
    for group in options:
        for name, field in type(group).model_fields.items():
            if mark(field, File):
                value = getattr(group, name)
                values = value if isinstance(value, tuple | list) else [value]
                yield from (Path(each) for each in values if isinstance(each, str | Path))


def zones_name(case: str) -> str:
    """Return the name of a case's zones, as a layer and as the stem of a file."""
    return "zones" if case == "base" else f"zones_{case}"


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Return for each name a distinct start of a file name that is safe on every system."""
    stems: dict[str, str] = {}
    for name in names:
        stem = base = re.sub(r"[^\w@.+-]+|\.{2,}", "_", name).strip("._-")[:50] or "service"
        while stem.casefold() in map(str.casefold, stems.values()):
            stem = f"{base}-{len(stems) + 1}" if stem == base else f"{stem}x"
        stems[name] = stem
    return stems


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, tuple | int) and not value)
