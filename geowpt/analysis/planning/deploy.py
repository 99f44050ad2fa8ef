"""Deployments that do not exist yet: scattered over areas, filling car parks, or taken from a register."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.city.overlay import ground_areas_m2
from geowpt.analysis.planning.placing import in_rows, scattered, shared_out
from geowpt.analysis.user_columns import column_of, labels, numbers_in, require_column
from geowpt.catalogue.deployment import (
    ACTIVITY,
    FLOOR_LOSS_DB,
    FLOOR_LOSS_SD_DB,
    PADS_PER_KM2,
    PARKING,
    STOREY_M,
    normalise_name,
)
from geowpt.errors import InputError, LimitError, did_you_mean
from geowpt.geometry.shapes import densified_degrees
from geowpt.inputs.chargers import DEFAULT_POWER_KW, load_chargers
from geowpt.inputs.features import load_features
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.surface.population import PopulationRaster
from geowpt.notes import Notes
from geowpt.options.deploy import DeployOptions

_ONLY_WITH = {
    "per_km2": ("population_column", "population_raster", "at"),
    "fill": ("floors", "basements", "storey_m"),
    "share": ("chargers_where", "chargers_layer", "chargers_crs", "chargers_columns"),
}
_PATCHES = 50_000  # A raster of people is read on about this many.
_MOST_FLOORS = 200


def make_deployment(source: Any, options: DeployOptions, notes: Notes) -> gpd.GeoDataFrame:
    """Return chargers in EPSG:4326, from areas or, with `share`, from a register."""
    way = _way(options)
    if options.use is not None and normalise_name(options.use) not in ACTIVITY:
        raise InputError(
            f"--use: '{options.use}' is not known.{did_you_mean(options.use, ACTIVITY)} The uses are: "
            f"{', '.join(ACTIVITY)}."
        )
    random = np.random.default_rng(options.seed)
    if way == "share":
        chargers = _converted(_noted(load_chargers(source, options.spec("chargers")), notes), options, random)
        notes.assume(
            f"Each pad of the register is as likely as any other to be wireless (seed {options.seed})."
        )
    else:
        areas = _noted(load_features(source, "areas", options.spec("areas")), notes)
        chargers = (
            _filled(areas, options, notes) if way == "fill" else _scattered(areas, options, random, notes)
        )
        notes.assume("These chargers are made up. They stand for a density, and no position is a real one.")
    given = {"power_kw": options.power_kw, "frequency_khz": options.frequency_khz}
    given_use = {} if options.use is None else {"use": normalise_name(options.use)}
    return chargers.assign(**{name: value for name, value in given.items() if value is not None}, **given_use)


def _way(options: DeployOptions) -> str:
    ways = [name for name in _ONLY_WITH if getattr(options, name) is not None]
    if len(ways) != 1:
        raise InputError(
            "Give one of --per-km2 (scatter pads over areas), --fill (fill car parks or depots) and --share "
            "(convert part of a register)."
        )
    for way, names in _ONLY_WITH.items():
        for name in options.model_fields_set.intersection(names if way != ways[0] else ()):
            raise InputError(
                f"{_flag(name)} goes with {_flag(way)}, not with {_flag(ways[0])}. Leave it out."
            )
    if options.population_column is not None and options.population_raster is not None:
        raise InputError("Both --population-column and --population-raster are given. Keep one of them.")
    return ways[0]


def _converted(register: Loaded, options: DeployOptions, random: np.random.Generator) -> gpd.GeoDataFrame:
    """With one seed, a larger share keeps all the pads of a smaller one."""
    assert options.share is not None
    count = register.frame["count"].to_numpy()
    _check_total(count.sum(), options, f"{register.name} has")
    total = _check_total(options.share * count.sum(), options, f"A share of {options.share:g} makes")
    chosen = random.permutation(np.repeat(np.arange(len(count)), count))[:total]
    chargers = register.frame.assign(count=np.bincount(chosen, minlength=len(count)))
    return chargers[chargers["count"] > 0].reset_index(drop=True)


def _scattered(
    areas: Loaded, options: DeployOptions, random: np.random.Generator, notes: Notes
) -> gpd.GeoDataFrame:
    shapes = densified_degrees(areas.frame.geometry.to_numpy())
    weights = _each_area(areas, "per_km2", options, PADS_PER_KM2) * ground_areas_m2(shapes) / 1e6
    total = _check_total(weights.sum(), options, f"That density over {areas.name} makes")
    _note_overlaps(areas, notes)
    if (name := normalise_name(str(options.per_km2))) in PADS_PER_KM2:
        notes.assume(f"'{name}' is {PADS_PER_KM2[name]:g} pads per km² (SM.2451 §3.3.2).")

    places, area = shapely.get_parts(shapes, return_index=True)
    pull = ground_areas_m2(places)
    if options.population_column is not None:
        require_column([areas], options.population_column, "--population-column")
        weights = _in_column(areas, options.population_column, options, {}, of_people=True)
        notes.assume("The density sets the total, which is shared among the areas by their people.")
    elif options.population_raster is not None:
        places, area = _patches(places, area)
        people = PopulationRaster.open(options.population_raster, options.population_crs, notes)
        pull = people.sums(places)[0]
        weights = np.bincount(area, pull, len(shapes))
        notes.assume("The density sets the total, which goes where the raster has people.")
    if not weights.any():
        raise InputError(f"Nobody lives in {areas.name}, by the population given. Check it, and its CRS.")
    if options.at is not None:
        places, area, pull = _sites(shapes, areas.name, options, notes)
        bare = (weights > 0) & (np.bincount(area, minlength=len(shapes)) == 0)
        weights = np.where(bare, 0, weights)
        if not weights.any():
            raise InputError(
                f"--at: no site lies in an area of {areas.name} that gets pads. Check both CRSs."
            )
        if bare.any():
            notes.warn(f"Areas that hold no site, whose pads go to the other areas: {bare.sum():,}.")

    counts, chosen = shared_out(total, weights, random), []
    for number, members in pd.Series(area).groupby(area).indices.items():
        if counts[number]:
            chosen.append(random.choice(members, counts[number], p=pull[members] / pull[members].sum()))
    place = np.concatenate(chosen)
    columns = {"power_kw": DEFAULT_POWER_KW, "area": labels(areas, None).array[area[place]]}
    return _layer(scattered(places[place], random), columns)


def _patches(polygons: np.ndarray, area: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut polygons into small pieces, and return those with the area of each."""
    bounds = shapely.bounds(polygons)
    side_deg = np.sqrt(np.prod(bounds[:, 2:] - bounds[:, :2], axis=1).sum() / _PATCHES)
    while True:
        west, south, east, north = shapely.bounds(polygons).T
        large, wide = np.maximum(east - west, north - south) > 1.5 * side_deg, east - west > north - south
        if not large.any():
            return polygons, area
        x, y = (west + east) / 2, (south + north) / 2
        one = shapely.box(west, south, np.where(wide, x, east), np.where(wide, north, y))[large]
        other = shapely.box(np.where(wide, x, west), np.where(wide, south, y), east, north)[large]
        halves = shapely.intersection(np.tile(polygons[large], 2), np.concatenate([one, other]))
        parts, half = shapely.get_parts(halves, return_index=True)
        solid = shapely.area(parts) > 0
        polygons = np.concatenate([polygons[~large], parts[solid]])
        area = np.concatenate([area[~large], np.tile(area[large], 2)[half[solid]]])


def _sites(
    shapes: np.ndarray, name: str, options: DeployOptions, notes: Notes
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the sites within the areas, the area of each, and how strongly each draws pads."""
    sites = _noted(load_features(options.at, "receivers", options.spec("at")), notes)
    places = shapely.get_parts(sites.frame.geometry.to_numpy())
    area, site = shapely.STRtree(shapely.point_on_surface(places)).query(shapes, "intersects")
    if outside := len(places) - len(np.unique(site)):
        notes.assume(f"Sites of {sites.name} that lie outside {name}, and get no pads: {outside:,}.")
    pull = ground_areas_m2(places[site])
    by_size = bool((pull > 0).all())
    notes.assume(
        f"Within an area, sites draw pads {'by the size of their footprints' if by_size else 'equally'}."
    )
    return places[site], area, pull if by_size else np.ones(len(site))


def _filled(areas: Loaded, options: DeployOptions, notes: Notes) -> gpd.GeoDataFrame:
    assert options.fill is not None
    parking, shapes = PARKING[options.fill], densified_degrees(areas.frame.geometry.to_numpy())
    basements = _storeys(areas, "basements", options, np.zeros(len(shapes), int))
    floors = _storeys(areas, "floors", options, (basements == 0).astype(int))
    bays = np.round(ground_areas_m2(shapes) * parking.pads_per_100_m2 / 100).astype(int)
    _check_total(bays @ (floors + basements), options, f"Filling {areas.name} makes")
    _note_overlaps(areas, notes)
    if (empty := bays * (floors + basements) == 0).any():
        notes.warn(f"Areas that are too small for one pad, or have no floor: {empty.sum():,}.")

    parts = []
    for area in np.flatnonzero(~empty):
        lonlat = in_rows(shapes[area], bays[area])
        for floor in range(-basements[area], floors[area]):
            parts.append(np.column_stack([lonlat, np.tile([area, floor], (len(lonlat), 1))]))
    rows = np.concatenate(parts)
    area, floor = rows[:, 2:].astype(int).T
    storey_m, slabs = options.storey_m or STOREY_M, np.maximum(-floor, 0)
    columns: dict[str, Any] = {"power_kw": parking.power_kw, "use": parking.use}
    if parking.frequency_khz is not None:
        columns["frequency_khz"] = parking.frequency_khz
    columns |= {
        "height_m": floor * storey_m,
        "loss_db": slabs * FLOOR_LOSS_DB,
        "loss_sd_db": (np.sqrt(slabs) * FLOOR_LOSS_SD_DB).round(2),
        "floor": floor,
        "area": labels(areas, None).array[area],
    }
    notes.assume(f"Each floor has {parking.pads_per_100_m2:g} pads per 100 m² (SM.2451 Table 3).")
    if floor.any():
        notes.assume(f"Floors are {storey_m:g} m apart, and those above the ground give no loss.")
    if slabs.any():
        notes.warn(
            f"Each floor over a basement is given a loss of {FLOOR_LOSS_DB:g} ± {FLOOR_LOSS_SD_DB:g} dB, "
            "which SM.2451 §A5.1.4.1 uses for E at MF. The fundamental's H may lose less: lower loss_db to "
            "test that."
        )
    return _layer(rows[:, :2], columns)


def _storeys(areas: Loaded, option: str, options: DeployOptions, default: np.ndarray) -> np.ndarray:
    if getattr(options, option) is None:
        return default
    values = _each_area(areas, option, options, {})
    if (wrong := (values % 1 > 0) | (values > _MOST_FLOORS)).any():
        raise InputError(
            f"{_flag(option)}: give whole numbers up to {_MOST_FLOORS}, not {values[wrong][0]:g}."
        )
    return values.astype(int)


def _each_area(areas: Loaded, option: str, options: DeployOptions, named: Mapping[str, float]) -> np.ndarray:
    """Return an option's value for each area, where it may be a number, a published name or a column."""
    typed = str(getattr(options, option))
    try:
        value = named.get(normalise_name(typed)) or float(typed)
    except ValueError:
        if column_of(areas, typed) is not None:
            return _in_column(areas, typed, options, named)
        headers = [header for header in areas.frame if header != "geometry"]
        names = f", one of {', '.join(named)}," if named else ""
        raise InputError(
            f"{_flag(option)}: '{typed}' is not known.{did_you_mean(typed, [*named, *headers])} Give a "
            f"number with a decimal point{names} or a column of {areas.name}."
        ) from None
    if not 0 <= value < np.inf:
        raise InputError(f"{_flag(option)} cannot be {typed}. Give a number of 0 or more.")
    return np.full(len(areas.frame), value)


def _in_column(
    areas: Loaded, header: str, options: DeployOptions, named: Mapping[str, float], of_people: bool = False
) -> np.ndarray:
    column = column_of(areas, header)
    assert column is not None
    by_name = np.array([named.get(normalise_name(str(cell)), np.nan) for cell in column])
    numbers = numbers_in(column, options.decimal, of_people=of_people)
    values = np.where(np.isnan(by_name), numbers.values, by_name)
    if (wrong := numbers.ambiguous | ~(np.isfinite(values) & (values >= 0))).any():
        first = wrong.argmax()
        cure = f"Write a number of 0 or more{' or one of ' + ', '.join(named) if named else ''}."
        if numbers.ambiguous[first]:
            cure = "Say which is the decimal mark, with --decimal point or --decimal comma."
        cell = "blank" if pd.isna(column.iloc[first]) else f"'{column.iloc[first]}'"
        raise InputError(f"{areas.name}, row {areas.rows[first]}: {column.name} is {cell}. {cure}")
    return values


def _check_total(pads: float, options: DeployOptions, cause: str) -> int:
    if pads > options.max_pads:
        raise LimitError(
            f"{cause} {pads:,.0f} pads, over the limit of {options.max_pads:,}. Take a smaller part, or "
            "raise --max-pads."
        )
    if round(pads) == 0:
        raise InputError(f"{cause} {pads:.2g} pads, which rounds to none. Ask for more.")
    return round(pads)


def _note_overlaps(areas: Loaded, notes: Notes) -> None:
    shapes = areas.frame.geometry.to_numpy()
    one, other = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, "contains")
    if (one != other).any():
        notes.warn(f"Areas of {areas.name} overlap, and get pads twice there. --areas-where picks some.")


def _layer(lonlat: np.ndarray, columns: dict[str, Any]) -> gpd.GeoDataFrame:
    ids = "made-" + pd.Series(np.arange(1, len(lonlat) + 1)).astype("str")
    return gpd.GeoDataFrame({"id": ids, "count": 1, **columns}, geometry=shapely.points(lonlat), crs=4326)


def _noted(loaded: Loaded, notes: Notes) -> Loaded:
    notes.include(loaded.notes)
    return loaded


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")
