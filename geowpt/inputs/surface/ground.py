"""What the ground is made of at each place."""

from threading import Lock
from typing import Protocol

import numpy as np

from geowpt.catalogue.grounds import GROUNDS, Ground
from geowpt.errors import LimitError
from geowpt.inputs.surface.land_sea import is_land, land_along
from geowpt.inputs.surface.raster_tiles import Stretches

SEA, LAND = 0, 1  # Their places in every palette
UNMAPPED = np.iinfo(np.uint16).max
_MOST_GROUNDS = 4096  # Each needs a curve of its own.
_NUMBERING = Lock()


class Palette:
    """Numbers the grounds as they are met, so that a map or a path is an array of small integers."""

    def __init__(self) -> None:
        self.grounds = [GROUNDS["sea"], GROUNDS["land"]]
        self._numbers = {ground: number for number, ground in enumerate(self.grounds)}

    def number(self, ground: Ground) -> int:
        with _NUMBERING:
            if ground not in self._numbers:
                if len(self.grounds) == _MOST_GROUNDS:
                    raise LimitError(f"The ground map has over {_MOST_GROUNDS:,} grounds. Round its values.")
                self._numbers[ground] = len(self.grounds)
                self.grounds.append(ground)
            return self._numbers[ground]


class GroundLayer(Protocol):
    """A user's map of the ground."""

    name: str

    @property
    def checksums(self) -> dict[str, str]: ...

    def numbers(self, lon: np.ndarray, lat: np.ndarray, spacing_m: float) -> np.ndarray:
        """Return the palette's number (uint16) or UNMAPPED at flat points about `spacing_m` apart."""


class GroundMap:
    """One ground everywhere, or the built-in land and sea under an optional layer of the user's."""

    def __init__(
        self, uniform: Ground | None = None, layer: GroundLayer | None = None, palette: Palette | None = None
    ) -> None:
        self.uniform = uniform
        self.layer = layer
        self.palette = palette or Palette()

    def numbers(self, lon: np.ndarray, lat: np.ndarray, spacing_m: float) -> np.ndarray:
        """Return the index into `palette.grounds` at points that are about `spacing_m` apart."""
        if self.uniform is not None:
            return np.full(lon.shape, self.palette.number(self.uniform), np.uint16)
        built_in = is_land(lon, lat).astype(np.uint16)
        if self.layer is None:
            return built_in
        mapped = self.layer.numbers(lon.ravel(), lat.ravel(), spacing_m).reshape(lon.shape)
        return np.where(mapped == UNMAPPED, built_in, mapped)

    def numbers_along(self, stretches: Stretches, spacing_m: float) -> np.ndarray:
        """Return `numbers` at the points [stretch, point] of stretches in degrees."""
        if self.uniform is None and self.layer is None:
            return land_along(stretches).astype(np.uint16)
        lon, lat = stretches.spread()
        return self.numbers(lon, lat, spacing_m)
