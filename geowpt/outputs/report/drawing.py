"""Shapes of the map as SVG path data, no finer than paper shows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geowpt.geometry.lattice import Box
from geowpt.outputs.map.mercator import Paths

UNITS = 2  # Of the path data to a pixel, so that whole numbers do
MARKERS = {
    "dot": "h0",
    "square": "m-6-6h12v12h-12z",
    "small square": "m-3-3h6v6h-6z",
    "diamond": "m0-9l9 9-9 9-9-9z",
    "cross": "m-3-9h6v6h6v6h-6v6h-6v-6h-6v-6h6z",
    "ring": "m-16 0a16 16 0 1 0 32 0a16 16 0 1 0-32 0",
    "small ring": "m-10 0a10 10 0 1 0 20 0a10 10 0 1 0-20 0",
    "triangle": "m0-14l14 24h-28z",
}
_BEYOND = 20  # Units outside the picture that a stroke or marker may still reach in from


class Mark(NamedTuple):
    """One SVG path, and its entry in the key."""

    style: str  # A class of report.css
    data: str
    key: str = ""
    marker: str = ""


@dataclass(frozen=True)
class Picture:
    """A box of the map, fitted into so many pixels."""

    box: Box
    width: int
    height: int

    @classmethod
    def around(cls, box: Box, width: int, least_height: int, most_height: int) -> "Picture":
        across, up = box.east - box.west, box.north - box.south
        height = int(np.clip(width * up / across, least_height, most_height))
        pixel = max(across / width, up / height)
        x, y = (box.west + box.east) / 2, (box.south + box.north) / 2
        half_x, half_y = pixel * width / 2, pixel * height / 2
        return cls(Box(x - half_x, y - half_y, x + half_x, y + half_y), width, height)

    @property
    def pixel(self) -> float:
        """In metres of the map."""
        return (self.box.east - self.box.west) / self.width

    def units(self, xy: np.ndarray) -> np.ndarray:
        return (xy - (self.box.west, self.box.north)) * (UNITS / self.pixel, -UNITS / self.pixel)

    def rectangle(self, box: Box) -> dict[str, float]:
        (x, y), (right, bottom) = self.units(np.array([[box.west, box.north], [box.east, box.south]])).round(
            1
        )
        return {"x": x, "y": y, "width": round(right - x, 1), "height": round(bottom - y, 1)}

    def outlines(self, paths: Paths) -> str:
        """Return lines and rings, less the points that change nothing in the picture."""
        units = np.rint(self.units(paths.xy)).astype(np.int64)
        path = np.repeat(np.arange(len(paths.points)), paths.points)
        first, last = np.diff(path, prepend=-1) != 0, np.diff(path, append=-1) != 0
        side = self._sides(units)
        unseen = (side != 0) & (side == np.roll(side, 1)) & (side == np.roll(side, -1))
        repeated = (units == np.roll(units, 1, axis=0)).all(axis=1) & (side == 0)
        kept = first | (last & ~repeated) | ~(unseen | repeated)
        if len(path):
            kept &= (np.bitwise_and.reduceat(side, np.flatnonzero(first)) == 0)[path]
        kept &= (np.bincount(path[kept], minlength=len(paths.points)) > 1)[path]
        units, first = units[kept], first[kept]
        steps = np.where(first[:, None], units, np.diff(units, axis=0, prepend=0))
        return "".join(
            f"M{x} {y}l" if starts else f" {x} {y}"
            for (x, y), starts in zip(steps.tolist(), first.tolist(), strict=True)
        )

    def markers(self, xy: np.ndarray, marker: str, apart: int = 4) -> str:
        """Return a marker at each point, less those within about so many units of another."""
        units = np.rint(self.units(xy)).astype(np.int64)
        units = units[self._sides(units) == 0]
        _, distinct = np.unique((units + _BEYOND) // apart @ (1, 1 << 20), return_index=True)
        return "".join(f"M{x} {y}{MARKERS[marker]}" for x, y in units[distinct].tolist())

    def _sides(self, units: np.ndarray) -> np.ndarray:
        """Return a bit for each edge of the picture that a point lies beyond."""
        low, high = units < -_BEYOND, units > np.array([self.width, self.height]) * UNITS + _BEYOND
        return low @ (1, 2) + high @ (4, 8)
