"""A deployment placed in space: what every service's emission is worked out from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from geowpt.catalogue.criteria import Criterion
from geowpt.catalogue.emission import Profile
from geowpt.catalogue.grounds import get_ground
from geowpt.emission.channels import channels_of
from geowpt.emission.coupling import IN_PLANE, Coupling
from geowpt.emission.falloff import Propagation
from geowpt.emission.kinds import Kinds
from geowpt.emission.summed import Emission
from geowpt.errors import LimitError
from geowpt.geometry.earth import PLANE_REACH_M, Frame, to_ecef, to_lonlat
from geowpt.geometry.lattice import Box, Lattice
from geowpt.notes import Notes
from geowpt.parallel.workers import in_threads
from geowpt.propagation.environment import Environment
from geowpt.radio.laws import Law

_RELIEF_POINTS = 2048
_RELIEF_BORDER_CELLS = 300  # Of the DEM, round the chargers. Farther out, heights hardly change distances.
_RELIEF_BORDER_M = (1e3, 20e3)


@dataclass(frozen=True)
class PlacedChargers:
    """Chargers whose profile and frequency are filled in, on their ground, under one distance law.

    `dataclasses.replace(placed, chargers=...)` gives a changed deployment in the same frame.
    """

    chargers: gpd.GeoDataFrame  # Points in EPSG:4326
    profiles: Mapping[str, Profile]
    law: Law
    environment: Environment
    receiver_height_m: float
    frame: Frame
    relief: Lattice  # The ground's height over the frame's plane
    coupling: Coupling = IN_PLANE

    @classmethod
    def place(
        cls,
        chargers: gpd.GeoDataFrame,
        profiles: Mapping[str, Profile],
        law: Law,
        environment: Environment,
        receiver_height_m: float,
        notes: Notes,
    ) -> "PlacedChargers":
        ecef_m = points_ecef(chargers)
        frame = Frame.around(ecef_m)
        local_m = frame.local(ecef_m)
        if np.linalg.norm(local_m, axis=1).max() > PLANE_REACH_M:
            raise LimitError(
                "The chargers lie more than 12,000 km apart. Study one continent at a time: --chargers-where "
                "picks rows."
            )
        relief = _sample_relief(environment, frame, Box.around(local_m[:, 0], local_m[:, 1]), notes)
        notes.assume(
            f"A charger's field falls by the law '{law.name}' ({law.source}). Receivers stand "
            f"{receiver_height_m:g} m above the ground, and buildings give no loss unless loss_db states one."
        )
        return cls(chargers, profiles, law, environment, receiver_height_m, frame, relief)

    @cached_property
    def ecef_m(self) -> np.ndarray:
        """The chargers' earth-centred surface points [charger, 3]."""
        return points_ecef(self.chargers)

    @cached_property
    def positions_m(self) -> np.ndarray:
        """East, north, up and height [charger, 4]."""
        local_m = self.frame.local(self.ecef_m)
        ground_m = self.relief.at(local_m[:, 0], local_m[:, 1])
        return np.column_stack([local_m, ground_m + self.chargers["height_m"].to_numpy(float)])

    @cached_property
    def tree(self) -> KDTree:
        """Finds the chargers near earth-centred surface points."""
        return KDTree(self.ecef_m, balanced_tree=False)

    @property
    def box(self) -> Box:
        """The chargers' extent in the frame's plane."""
        return Box.around(self.positions_m[:, 0], self.positions_m[:, 1])

    def outline(self, box: Box, points: int = 17) -> np.ndarray:
        """Return earth-centred points [n, 3] spread over a box of the plane, as far as it lies on earth."""
        ecef_m = self.frame.ecef(*box.mesh(points)).reshape(-1, 3)
        return ecef_m[np.isfinite(ecef_m[:, 0])]

    @cached_property
    def kinds(self) -> Kinds:
        return Kinds.of(self.chargers, self.profiles)

    def emission(self, criterion: Criterion) -> Emission:
        """Return the summed emission as a criterion weighs it: over sea, or over the study's one ground."""
        if criterion not in self._emissions:
            ground = self.environment.uniform_ground or get_ground("sea")
            propagation = Propagation(self.law, criterion.quantity, ground)
            height_m = self.receiver_height_m
            receivers = self.relief._replace(values=self.relief.values + np.float32(height_m))
            channels = channels_of(self.kinds, criterion, propagation)
            coupling = self.coupling.on(criterion.quantity)
            self._emissions[criterion] = Emission(
                self.frame, self.positions_m, receivers, height_m, propagation, channels, coupling
            )
        return self._emissions[criterion]

    @cached_property
    def _emissions(self) -> dict[Criterion, Emission]:
        """Stations on one channel share their criterion, and so their emission."""
        return {}


def points_ecef(points: gpd.GeoDataFrame) -> np.ndarray:
    """Return earth-centred points [n, 3] for a layer of points in EPSG:4326."""
    return to_ecef(*shapely.get_coordinates(points.geometry.array).T)


def _sample_relief(environment: Environment, frame: Frame, box: Box, notes: Notes) -> Lattice:
    terrain = environment.terrain
    if terrain is None:
        return Lattice.constant(0.0)
    box = box.padded(float(np.clip(_RELIEF_BORDER_CELLS * terrain.spacing_m, *_RELIEF_BORDER_M)))
    step_m = max(terrain.spacing_m / 2, box.span / (_RELIEF_POINTS - 1))
    east_m = np.linspace(box.west, box.east, int((box.east - box.west) / step_m) + 2)
    north_m = np.linspace(box.south, box.north, int((box.north - box.south) / step_m) + 2)

    def heights_m(rows_m: np.ndarray) -> np.ndarray:
        lon, lat = to_lonlat(frame.ecef(*np.meshgrid(east_m, rows_m)))
        return terrain.heights_m(np.nan_to_num(lon), np.nan_to_num(lat), step_m)

    notes.assume(f"Chargers and receivers stand on the DEM, sampled every {step_m:.3g} m.")
    if step_m > 2 * terrain.spacing_m:
        notes.warn(
            f"The study is so wide that the ground near chargers is sampled every {step_m:.0f} m, where the "
            f"DEM has {terrain.spacing_m:.3g} m. Steeper local slopes are smoothed; study such a site alone."
        )
    return Lattice.over(box, np.concatenate(list(in_threads(heights_m, np.array_split(north_m, 16)))))
