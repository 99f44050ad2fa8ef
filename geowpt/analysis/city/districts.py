"""A study's areas made ready to have any zones laid over them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from geowpt.analysis.city.overlay import Overlay, Pieces, ground_areas_m2
from geowpt.analysis.city.people import People
from geowpt.analysis.context import StudyContext
from geowpt.geometry.earth import Frame
from geowpt.geometry.shapes import densified_degrees


@dataclass(frozen=True)
class Districts:
    """The areas of all layers, one after another."""

    shapes: np.ndarray  # EPSG:4326
    layer: np.ndarray  # The name of each one's layer
    area_m2: np.ndarray
    pieces: Pieces
    people: People | None
    frame: Frame

    @classmethod
    def of(cls, context: StudyContext) -> "Districts | None":
        """Return the study's areas, if it has any."""
        if not (layers := context.inputs.areas):
            return None
        shapes = np.concatenate([loaded.frame.geometry.to_numpy() for loaded in layers])
        names = np.repeat(_distinct([each.name for each in layers]), [len(each.frame) for each in layers])
        dense, frame = densified_degrees(shapes), context.placed.frame
        area_m2 = ground_areas_m2(dense)
        people = People.count(context, dense, area_m2)
        return cls(shapes, names, area_m2, Pieces.from_degrees(dense, frame), people, frame)

    def overlay(self, outlines: np.ndarray) -> Overlay:
        """Return the parts of some zones on the plane that lie in each area."""
        return Overlay.of(self.pieces, Pieces.of(outlines))

    def people_by_part(self, overlay: Overlay) -> np.ndarray:
        """Return the people in each part of an overlay; 0 where they are not known."""
        assert self.people is not None
        return np.nan_to_num(self.people.within(overlay, self.area_m2, self.frame))

    def people_by_zone(self, overlay: Overlay, zones: int) -> np.ndarray:
        """Return the people in each zone. Layers may cover the same ground, so only the first counts."""
        assert self.people is not None
        counts = self.layer == self.layer[np.isfinite(self.people.total).argmax()]
        return np.bincount(overlay.zone, self.people_by_part(overlay) * counts[overlay.area], zones)


def _distinct(names: list[str]) -> list[str]:
    """Number the names that repeat."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return distinct
