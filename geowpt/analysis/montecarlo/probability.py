"""One service's snapshots: how often its limit is exceeded at points, at receivers and over areas."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from geowpt.analysis.montecarlo.edges import trace_counts
from geowpt.analysis.montecarlo.local_terms import MESH, LocalTerms, any_exceeded, exceedances
from geowpt.analysis.montecarlo.random_states import DrawnChannel, RandomStates
from geowpt.analysis.zones.limits import roughness
from geowpt.analysis.zones.outlines import SLIVER_M2, exceeded_polygons
from geowpt.analysis.zones.rings import joined_across
from geowpt.emission.fastsum.tiles import enclosing_square
from geowpt.geometry.earth import PLANE_REACH_M
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import valid_parts
from geowpt.margin.field import MarginField
from geowpt.parallel.workers import Workers, in_threads

Outcome = TypeVar("Outcome")
_CHARGERS_A_SQUARE = 64
_SMALLEST_SQUARE_M, _WIDEST_SQUARE_M = 64, 2**17
_LIMIT_TOLERANCE_DB = 0.02
_ALIKE_M, _ALIKE_M2, _ALIKE_SHARE = 0.4, 20.0, 0.003
_MASK_CELLS, _BATCHES = 2048, 8
_SURELY_DB = 0.1  # With this margin when all pads charge, no snapshot exceeds.


class _Square(NamedTuple):
    box: Box
    limit: np.ndarray  # The allowed power on its mesh
    rests: dict[int, np.ndarray]  # By channel, once summed: the mean of the terms that are not drawn
    kept: list[LocalTerms]


@dataclass(frozen=True)
class ExceedanceProbability:
    """Work is cut into squares that depend on neither the rasters' grid nor the number of threads."""

    field: MarginField
    random_states: RandomStates
    channels: list[DrawnChannel]
    possible: np.ndarray  # Polygons of the plane, outside which no snapshot exceeds
    squares: list[_Square]
    kept_bytes: float  # Draws that fit in this are made once, not for zones, rasters and the map in turn.

    @classmethod
    def of(
        cls,
        field: MarginField,
        random_states: RandomStates,
        channels: list[DrawnChannel],
        worst_case: np.ndarray,
        workers: Workers,
        kept_bytes: float,
    ) -> "ExceedanceProbability":
        possible = worst_case
        if (random_states.overshoot > 1).any():
            possible = exceeded_polygons(field.scaled(random_states.overshoot), workers)
        return cls(
            field,
            random_states,
            channels,
            possible,
            _squares(field, possible) if channels else [],
            kept_bytes,
        )

    def at(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return the probability at surface points [n, 3]; NaN where there is no service."""
        served = self.field.wanted_above_minimum_db(ecef_m) >= 0
        probability = np.where(served, 0, np.nan).astype(np.float32)
        for inside, counts in self._visit(
            ecef_m,
            served & self._is_near_possible(ecef_m),
            lambda local_terms, plane_m, _: exceedances(local_terms, plane_m),
        ):
            probability[inside] = counts / self.random_states.snapshots
        return probability

    def anywhere(self, points_m: np.ndarray, owner: np.ndarray, owners: int) -> np.ndarray:
        """Return for each owner in how many snapshots any of its points [n, 4] exceeds."""

        def job(
            local_terms: LocalTerms, plane_m: np.ndarray, inside: np.ndarray
        ) -> tuple[np.ndarray, np.ndarray]:
            present, local = np.unique(owner[inside], return_inverse=True)
            return present, any_exceeded(local_terms, plane_m, local, len(present))

        bits: dict[int, np.ndarray] = {}
        for level, wanted in self._by_height(points_m):
            for _, (present, rows) in level._visit(points_m[:, :3], wanted, job):
                bits |= {k: row | bits.get(k, 0) for k, row in zip(present.tolist(), rows, strict=True)}
        counts = np.zeros(owners, int)
        counts[list(bits)] = [np.bitwise_count(row).sum() for row in bits.values()]
        return counts

    def outlines(self, needed: Sequence[int], workers: Workers) -> list[np.ndarray]:
        """Return, for each number of snapshots, the connected polygons in which at least so many exceed."""
        step, jobs = f"{self.field.service.name}: snapshots", in_threads(self._local_terms, self.squares)
        traced = list(workers.run(partial(trace_counts, needed), jobs, len(self.squares), step))
        tree = shapely.STRtree(self.possible)

        def clipped(pieces: np.ndarray) -> np.ndarray:
            """Cut away what has no service, or lies past the worst case by an outline's error."""
            piece, zone = tree.query(pieces, "intersects")
            parts, zones = pieces[piece], self.possible[zone]
            is_whole = _are_alike(parts, zones)
            is_cut = ~is_whole
            is_cut[is_cut] = ~shapely.covers(zones[is_cut], parts[is_cut])
            cut = valid_parts(shapely.intersection(parts[is_cut], zones[is_cut]))
            parts = np.concatenate([np.where(is_whole, zones, parts)[~is_cut], cut])
            return parts[shapely.area(parts) > SLIVER_M2]

        wholes = (joined_across(each[k] for each in traced) for k in range(len(needed)))
        return [np.concatenate(list(in_threads(clipped, np.array_split(each, _BATCHES)))) for each in wholes]

    def _is_near_possible(self, ecef_m: np.ndarray) -> np.ndarray:
        """Rule out most of a raster at little cost."""
        if len(self.possible) == 0:
            return np.zeros(len(ecef_m), bool)
        origin_m, cell_m, is_near = self._near_possible
        cells = np.nan_to_num(self.field.emission.frame.local(ecef_m)[:, :2] - origin_m) / cell_m
        column, row = cells.clip(0, _MASK_CELLS - 1).astype(np.int32).T
        return is_near[column, row]

    @cached_property
    def _near_possible(self) -> tuple[np.ndarray, float, np.ndarray]:
        """The origin and cell of a mask [east, north] of the padded bounds of `possible`, and the mask."""
        low_m, high_m = np.hsplit(shapely.bounds(self.possible), 2)
        pad_m = 1 + 0.02 * (high_m - low_m).max(axis=1, keepdims=True)  # More than an outline's error
        low_m, high_m = low_m - pad_m, high_m + pad_m
        cell_m = (high_m.max(axis=0) - low_m.min(axis=0)).max() / (_MASK_CELLS - 4)
        origin_m, is_near = low_m.min(axis=0) - 2 * cell_m, np.zeros((_MASK_CELLS, _MASK_CELLS), bool)
        boxes = (np.hstack([low_m - origin_m, high_m - origin_m]) / cell_m).astype(int)
        for west, south, east, north in boxes:
            is_near[west : east + 1, south : north + 1] = True
        return origin_m, cell_m, is_near

    def _by_height(self, points_m: np.ndarray) -> Iterator[tuple["ExceedanceProbability", np.ndarray]]:
        """Yield the snapshots at each height, with a mask of the served points there that could exceed."""
        field, height_m = self.field, points_m[:, 3]
        stated, served = ~np.isnan(height_m), field.wanted_above_minimum_db(points_m) >= 0
        yield self, served & ~stated
        if stated.any() and self.channels:
            loudest = field.scaled(np.maximum(self.random_states.overshoot, 1))
            stated[stated] = loudest.at(points_m[stated], Workers()).margin_db < _SURELY_DB
            for level_m in np.unique(height_m[stated]):
                wanted = stated & (height_m == level_m)
                lifted = replace(field, emission=field.emission.at_height(float(level_m)))
                places = shapely.points(field.emission.frame.local(points_m[wanted, :3])[:, :2])
                yield replace(self, field=lifted, squares=_squares(lifted, places)), wanted

    def _local_terms(self, square: _Square) -> LocalTerms:
        if square.kept:
            return square.kept[0]
        local_terms = LocalTerms.of(self.random_states, self.field.emission, self.channels, *square[:3])
        if local_terms.drawn.nbytes * len(self.squares) < self.kept_bytes:
            square.kept.append(local_terms)
        return local_terms

    def _visit(
        self,
        ecef_m: np.ndarray,
        wanted: np.ndarray,
        job: Callable[[LocalTerms, np.ndarray, np.ndarray], Outcome],
    ) -> Iterator[tuple[np.ndarray, Outcome]]:
        """Yield the indices of the wanted points in each square, with what `job` makes of them."""
        local_m = self.field.emission.frame.local(ecef_m)
        by_east = np.flatnonzero(wanted & (np.linalg.norm(local_m, axis=1) < 1.1 * PLANE_REACH_M))
        by_east = by_east[np.argsort(local_m[by_east, 0])]
        east_m, north_m = local_m[by_east, 0], local_m[by_east, 1]

        def members(box: Box) -> np.ndarray:
            strip = slice(*np.searchsorted(east_m, [box.west, box.east]))
            return by_east[strip][(north_m[strip] >= box.south) & (north_m[strip] < box.north)]

        def run(item: tuple[_Square, np.ndarray]) -> tuple[np.ndarray, Outcome]:
            square, inside = item
            return inside, job(self._local_terms(square), local_m[inside, :2], inside)

        return in_threads(run, ((each, inside) for each in self.squares if len(inside := members(each.box))))


def _are_alike(ones: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Say which pairs of outlines differ by no more than tracing one small zone twice would."""
    is_alike = np.abs(shapely.bounds(ones) - shapely.bounds(others)).max(axis=1) < _ALIKE_M
    return is_alike & (
        np.abs(shapely.area(ones) - shapely.area(others))
        < np.minimum(_ALIKE_SHARE * shapely.area(others), _ALIKE_M2)
    )


def _squares(field: MarginField, possible: np.ndarray) -> list[_Square]:
    """Cover some shapes with squares that each hold few chargers and a smooth limit."""
    if len(possible) == 0:
        return []
    tree, squares = shapely.STRtree(possible), []
    x, y, size = enclosing_square(Box(*shapely.total_bounds(possible)).padded(2))
    pending = [(Box(x, y, x + size, y + size), field.emission.positions_m[:, :2])]
    while pending:
        box, chargers_m = pending.pop()
        if len(tree.query(shapely.box(*box.padded(1)), "intersects")) == 0:
            continue
        chargers_m = chargers_m[((chargers_m >= box[:2]) & (chargers_m < box[2:])).all(axis=1)]
        smallest = box.span <= _SMALLEST_SQUARE_M
        if smallest or (len(chargers_m) <= _CHARGERS_A_SQUARE and box.span <= _WIDEST_SQUARE_M):
            ecef_m = field.emission.frame.ecef(*box.mesh(MESH))
            limit_db, above_db = field.smooth_limit_db(ecef_m)
            if smallest or roughness(limit_db[None], above_db[None])[0] < _LIMIT_TOLERANCE_DB:
                squares.append(_Square(box, 10 ** (limit_db / 10), {}, []))
                continue
        half = box.span / 2
        for x in (box.west, box.west + half):
            pending += [(Box(x, y, x + half, y + half), chargers_m) for y in (box.south, box.south + half)]
    return squares
