"""The engine's parts, each beside an independent way to do the same work."""

import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np
from ITS.Propagation import LFMF

from benchmarks import data
from benchmarks.commands import Bench
from geowpt.catalogue.services import resolve_service
from geowpt.geometry.earth import to_ecef, to_lonlat
from geowpt.geometry.grid import Grid, Projection, bounds_outline
from geowpt.margin.rasters import cell_centres, power_windows, windows
from geowpt.notes import Notes
from geowpt.options.terrain import TerrainOptions
from geowpt.parallel.workers import Workers, in_threads
from geowpt.propagation.environment import Environment
from geowpt.propagation.reception import ReceivedField
from geowpt.propagation.wanted import solve_wanted
from geowpt.study import Study

SIDE = 2048
EUROPE = (-10.0, 36.0, 30.0, 64.0)
ROUND_DCF77 = (4.1, 46.85, 13.9, 53.15)  # Its corners are 500 km from the transmitter.


def best_s(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the best wall time, after one run that compiles and fills caches."""
    times_s = []
    for _ in range(repeats + 1):
        start_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s[1:])


def square_grid(ecef_m: np.ndarray) -> Grid:
    projection = Projection.choose(None, ecef_m)
    box = projection.box(ecef_m)
    return Grid(projection, box.west, box.north, box.span / SIDE, SIDE, SIDE)


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def _direct_sum(cells: np.ndarray, x: np.ndarray, y: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """H² = a/r² + b/r⁴ + c/r⁶ on a flat earth, in blocks of chargers that stay in the cache."""
    power = np.zeros(len(cells), np.float32)
    for block in numba.prange(len(cells) // 256):
        for first in range(0, len(x), 1000):
            xs, ys = x[first : first + 1000], y[first : first + 1000]
            a, b, c = (
                terms[0, first : first + 1000],
                terms[1, first : first + 1000],
                terms[2, first : first + 1000],
            )
            for cell in range(256 * block, 256 * block + 256):
                east, north, total = cells[cell, 0], cells[cell, 1], np.float32(0)
                for k in range(len(xs)):
                    t = np.float32(1) / ((east - xs[k]) ** 2 + (north - ys[k]) ** 2 + np.float32(2.25))
                    total += t * (a[k] + t * (b[k] + t * c[k]))
                power[cell] += total
    return power


def summed_emission(bench: Bench) -> dict[str, float]:
    context = Study(data.chargers(100_000), services="DCF77", wanted="minimum", ground="sea")._prepare(None)
    placed, criterion = context.placed, context.fields["DCF77"].service.criterion
    grid = square_grid(placed.outline(placed.box))
    raster = np.empty((SIDE, SIDE), np.float32)

    def ours() -> None:
        for window, power in power_windows(placed.emission(criterion), grid, Workers(), ""):
            raster[window.slices] = power

    seconds = best_s(ours)
    emission = placed.emission(criterion)
    (channel,) = emission.channels
    rows, columns = np.random.default_rng(0).integers(SIDE, size=(2, 32_768))
    ecef_m = grid.ecef(columns + 0.5, rows + 0.5)
    exact = np.concatenate(
        [emission.direct(channel, ecef_m[k : k + 10]).sum(axis=1) for k in range(0, 100, 10)]
    )

    cells = np.ascontiguousarray(placed.frame.local(ecef_m)[:, :2], np.float32)
    x, y = np.ascontiguousarray(placed.positions_m[channel.charger, :2].T, np.float32)
    near_m = 299_792.458 / 85 / (2 * np.pi)
    terms = np.outer([1e6 / near_m**4, -1e6 / near_m**2, 1e6], channel.power).astype(np.float32)

    return {
        "seconds": seconds,
        "baseline_s": best_s(lambda: _direct_sum(cells, x, y, terms)) * SIDE**2 / len(cells),
        "error_db": float(np.abs(10 * np.log10(raster[rows[:100], columns[:100]] / exact)).max()),
    }


def _wanted(
    bounds: tuple[float, float, float, float], dem: Path | None, minimum_dbuv_m: float | None = None
) -> dict[str, float]:
    site, grid = resolve_service("DCF77").transmitter, square_grid(bounds_outline(bounds))
    assert site is not None
    raster = np.empty((SIDE, SIDE), np.float32)

    def ours() -> None:
        environment = Environment.from_options(TerrainOptions(dem=dem), Notes())  # The DEM is read each time.
        solved = solve_wanted(site, *to_lonlat(grid.outline()), environment, Notes(), minimum_dbuv_m)
        field = ReceivedField(solved.at, solved.sky)
        for window, values in in_threads(lambda each: (each, field(cell_centres(grid, each))), windows(grid)):
            raster[window.slices] = values

    ecef_m = grid.ecef(*np.random.default_rng(0).uniform(0, SIDE, (2, 20_000)))
    distances_km = (np.linalg.norm(ecef_m - to_ecef(site.lon, site.lat), axis=1) / 1e3).tolist()

    def reference() -> None:
        for distance_km in distances_km:
            LFMF.LFMF(
                0, 0, site.frequency_khz / 1e3, 30e3, 315, distance_km, 22, 0.003, LFMF.Polarization.Vertical
            )

    seconds = best_s(ours, repeats=3 if dem else 10)
    assert np.isfinite(raster).all()
    return {"seconds": seconds, "baseline_s": best_s(reference) * SIDE**2 / len(distances_km)}


def wanted_europe(bench: Bench) -> dict[str, float]:
    return _wanted(EUROPE, None)


def sky_wave(bench: Bench) -> dict[str, float]:
    minimum_dbuv_m = resolve_service("DCF77").criterion.minimum_dbuv_m  # Where the sky wave takes over
    return {
        "seconds": _wanted(EUROPE, None, minimum_dbuv_m)["seconds"],
        "baseline_s": wanted_europe(bench)["seconds"],
    }


def wanted_with_dem(bench: Bench) -> dict[str, float]:
    return _wanted(ROUND_DCF77, data.write_hills(bench.folder / "hills.tif", (3.5, 46.0, 14.5, 54.0)))
