import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geowpt.errors import InputError
from geowpt.inputs.chargers import load_chargers
from geowpt.options.reading import ReadSpec

BERLIN = [(52.5 + step / 100, 13.4 + step / 100) for step in range(6)]


def load(rows, columns=("lat", "lon"), **options):
    return load_chargers(pd.DataFrame(rows, columns=list(columns)), ReadSpec(prefix="chargers", **options))


def places(loaded):
    return list(zip(loaded.frame.geometry.y, loaded.frame.geometry.x, strict=True))


@pytest.mark.parametrize(
    ("columns", "row", "crs"),
    [
        (["Coordinates"], ["52.5, 13.4"], None),
        (["Koordinaten"], ["52,5; 13,4"], None),
        (["coordonneesXY"], ["[13.4, 52.5]"], None),
        (["position"], ["13°24'E 52°30'N"], None),
        (["WKT"], ["POINT (13.4 52.5)"], None),
        (["anything"], ["SRID=3857;POINT Z (1491681.177 6891041.724 5)"], None),
        (["wkt"], ["POLYGON ((13.3 52.4, 13.5 52.4, 13.5 52.6, 13.3 52.6, 13.3 52.4))"], None),
        (["lat", "lon"], ["52°30'00\"N", "013E2400"], None),
        (["X", "Y"], [13.4, 52.5], None),
        (["Easting", "Northing"], ["1,491,681.177", "6,891,041.724"], "EPSG:3857"),
    ],
)
def test_ways_to_give_a_position(columns, row, crs):
    loaded = load([row], columns, crs=crs)
    np.testing.assert_allclose(places(loaded), [(52.5, 13.4)], rtol=0, atol=1e-7)
    assert not loaded.notes.warnings


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        (["Latitude °S", "Longitude (W)"], [33.4, 70.6]),
        (["lat", "NS", "lon", "EW"], [33.4, "S", 70.6, "W"]),
        (["site_lat", "site_lon"], [-33.4, -70.6]),
    ],
)
def test_hemispheres_outside_the_cell(columns, row):
    assert places(load([row], columns)) == [(-33.4, -70.6)]


def test_projected_positions_need_a_crs():
    with pytest.raises(InputError, match="--chargers-crs"):
        load([(391_000, 5_818_000)], ["x", "y"])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ((None, 13.4), "no position"),
        (("near the park", 13.4), "no position"),
        ((0, 0), "0, 0"),
        ((-999.999999, -999.999999), "out of range"),
        ((95, 13.4), "out of range"),
        ((40.7, -74), "lone position"),
    ],
)
def test_doubtful_rows_are_skipped_and_named(row, reason):
    loaded = load([*BERLIN, row])
    assert places(loaded) == BERLIN
    assert (loaded.read, loaded.skipped["row"].tolist()) == (7, [7])
    assert reason in loaded.skipped["reason"][0]
    assert "row 7" in loaded.notes.warnings[0]
    with pytest.raises(InputError, match=r"row 7.*--strict"):
        load([*BERLIN, row], strict=True)


@pytest.mark.parametrize("swapped", [1, 3, 5])
def test_swapped_rows_are_repaired_whether_few_or_many(swapped):
    loaded = load([row[::-1] for row in BERLIN[:swapped]] + BERLIN[swapped:])
    assert places(loaded) == BERLIN
    assert "Swapped back" in loaded.notes.warnings[0]


def test_a_wholly_swapped_file_is_repaired_only_if_it_must_be():
    assert places(load([(139.7, 35.7), (139.6, 35.7)])) == [(35.7, 139.7), (35.7, 139.6)]
    at_sea = [row[::-1] for row in BERLIN]
    assert places(loaded := load(at_sea)) == at_sea
    assert "swapped" in loaded.notes.warnings[0]


@pytest.mark.parametrize(
    "rows", [[(52.2, 21), (52.3, 21), (21, 52.2), (21, 52.3)], [(52.5, 13.4), (40.8, -74.1)]]
)
def test_equal_halves_are_kept_with_a_warning(rows):
    assert places(loaded := load(rows)) == rows
    assert "Kept" in loaded.notes.warnings[0]


@pytest.mark.parametrize(
    "rows",
    [
        [*BERLIN, (48.1, 11.6)],
        [*BERLIN, (40.8, -74.1), (40.9, -74.1), (40.9, -74.2)],
        [(31.21, 29.88), (30.04, 31.24), (30.05, 31.25)],  # Alexandria is near Cairo's mirror image.
        [(-16.8, 179.99), (-16.8, -179.99)],
    ],
)
def test_sound_rows_are_left_alone(rows):
    assert places(loaded := load(rows)) == rows
    assert not loaded.notes.warnings


def test_a_multipoint_shares_its_pads():
    shape = shapely.MultiPoint([(13.4, 52.5), (13.41, 52.5)])
    loaded = load_chargers(gpd.GeoDataFrame({"count": [5]}, geometry=[shape], crs=4326))
    assert loaded.frame["count"].tolist() == [3, 2]


def test_a_grid_with_no_datum_is_identified():
    grid = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.999601 +x_0=400000 +y_0=-100000 +ellps=airy"
    point = [shapely.Point(530_000, 180_000)]
    loaded = load_chargers(gpd.GeoSeries(point, crs=grid))
    assert loaded.frame.to_crs(27700).distance(point[0])[0] < 0.01
