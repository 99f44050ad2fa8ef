"""The ground under a study: what it is made of, and how high it lies."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geowpt.catalogue.grounds import Ground
from geowpt.catalogue.stations import Site
from geowpt.errors import InputError
from geowpt.geometry.earth import to_ecef, to_lonlat, unwrap_deg
from geowpt.inputs.surface.ground import GroundMap
from geowpt.inputs.surface.ground_source import read_ground
from geowpt.inputs.surface.raster_files import middle_lon
from geowpt.inputs.surface.raster_tiles import flat_points
from geowpt.inputs.surface.terrain import Terrain, read_terrain
from geowpt.notes import Notes
from geowpt.options.terrain import TerrainOptions
from geowpt.radio.groundwave import surface_impedance
from geowpt.radio.millington import ground_curve_db

_PATH_POINTS = 17


@dataclass(frozen=True)
class Environment:
    """With no arguments, a smooth earth of the built-in land and sea."""

    ground: GroundMap = field(default_factory=GroundMap)
    terrain: Terrain | None = None

    @classmethod
    def from_options(cls, options: TerrainOptions, notes: Notes) -> "Environment":
        """Open the study's ground map and DEM. Their pixels are read later, where they are needed."""
        ground = read_ground(options, notes)
        if options.dem is None:
            return cls(ground)
        return cls(ground, read_terrain(options.dem, options.dem_unit, notes))

    @property
    def uniform_ground(self) -> Ground | None:
        """The ground, where the study names one class for everywhere."""
        return self.ground.uniform

    @property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file. Ask after solving: of a huge folder, only the tiles read are listed."""
        of_ground = {} if self.ground.layer is None else self.ground.layer.checksums
        return of_ground | ({} if self.terrain is None else self.terrain.mosaic.checksums)

    def check_terrain(
        self, lon: ArrayLike, lat: ArrayLike, sites: Iterable[Site] = (), notes: Notes | None = None
    ) -> None:
        """Refuse a DEM that touches neither the points nor the paths to them, and warn of missing tiles."""
        if self.terrain is None:
            return
        mosaic = self.terrain.mosaic
        lons, lats, _ = flat_points(lon, lat)
        centre_lon = middle_lon(lons)
        study = _hull(unwrap_deg(lons, centre_lon), lats)
        shapes = [study]
        corners = shapely.get_coordinates(study)
        for site in sites:
            start_m, ends_m = to_ecef(site.lon, site.lat), to_ecef(*corners.T)
            path_lon, path_lat = to_lonlat(np.linspace(start_m, ends_m, _PATH_POINTS))
            path_lon = unwrap_deg(path_lon, centre_lon)
            shapes += [_hull(path_lon[i : i + 2], path_lat[i : i + 2]) for i in range(_PATH_POINTS - 1)]
        boxes = np.concatenate([mosaic.boxes + turn * np.array([1, 0, 1, 0]) for turn in (-360, 0, 360)])
        if notes is not None:
            self.terrain.warn_of_gaps(shapes, notes)
        if not shapely.STRtree(shapely.box(*boxes.T)).query(shapes, predicate="intersects").size:
            west, south = mosaic.boxes[:, :2].min(axis=0)
            east, north = mosaic.boxes[:, 2:].max(axis=0)
            raise InputError(
                f"The DEM {mosaic.name} touches neither the study nor the paths to it. It covers longitude "
                f"{west:.2f} to {east:.2f}, latitude {south:.2f} to {north:.2f}, and the study is near "
                f"longitude {centre_lon:.2f}, latitude {lats.mean():.2f}. Check its CRS, or give other tiles."
            )

    def curves_db(self, frequency_khz: float, numbers: np.ndarray) -> np.ndarray:
        """Return the tabulated factor of the grounds with these numbers, one a row."""
        return np.array([_curve_db(frequency_khz, self.ground.palette.grounds[n]) for n in numbers])

    def impedances(self, frequency_khz: float, numbers: np.ndarray) -> np.ndarray:
        """Return the surface impedance of the grounds with these numbers."""
        grounds = [self.ground.palette.grounds[n] for n in numbers]
        return surface_impedance(
            frequency_khz, [g.conductivity_s_m for g in grounds], [g.permittivity for g in grounds]
        )


def _hull(lon: np.ndarray, lat: np.ndarray) -> shapely.Geometry:
    points = np.column_stack([lon.ravel(), lat.ravel()])
    return shapely.linestrings(np.vstack([points, points[:1]])).convex_hull


@lru_cache(maxsize=8192)
def _curve_db(frequency_khz: float, ground: Ground) -> np.ndarray:
    return ground_curve_db(frequency_khz, ground.conductivity_s_m, ground.permittivity)
