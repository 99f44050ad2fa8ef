import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import pandas as pd
import pyogrio
import pytest
import shapely

from geowpt import Study
from tests.places import layer, lines, points

# As QGIS asks for a layer's default style
STYLE = """SELECT styleQML FROM layer_styles
    WHERE f_table_schema = '' AND f_table_name = ? AND f_geometry_column = ? AND useAsDefault"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    study = Study(
        points([(1, 0), (5.5, 50), (300, 0)], activity=[0.3] * 3),
        services=["DCF77", "WWVB"],
        tracks=lines([[(0, -99), (0, 99)]], train_radio=["yes"]),
        position_uncertainty_m=1,
        areas=layer([shapely.box(-50, -50, 50, 50), shapely.box(900, 0, 990, 90)]),
        receivers=layer([shapely.box(9, 9, 19, 19), shapely.box(900, 0, 910, 9)], probability=["a", "b"]),
        snapshots=50,
        cell_m=10,
    )
    return study.run().save(tmp_path_factory.mktemp("styles") / "out")


def test_every_layer_has_a_style_that_draws_every_feature(folder):
    with closing(sqlite3.connect(folder / "study.gpkg")) as database:
        layers = database.execute(
            "SELECT table_name, column_name, geometry_type_name FROM gpkg_geometry_columns"
        )
        layers = layers.fetchall()
        assert len(layers) == 14
        for name, column, kind in layers:
            ((qml,),) = database.execute(STYLE, (name, column)).fetchall()
            root = ElementTree.fromstring(qml)
            symbols = {each.get("name"): each.get("type") for each in root.iter("symbol")}
            rules = [rule for rule in root.iter("rule") if rule.get("symbol")]
            assert {symbols[rule.get("symbol")] for rule in rules} == {
                {"POINT": "marker", "LINESTRING": "line", "POLYGON": "fill"}[kind.removeprefix("MULTI")]
            }
            drawn = " OR ".join(f"({rule.get('filter') or 1})" for rule in rules)
            counts = database.execute(f"SELECT count(*), sum({drawn}) FROM {name}").fetchone()
            assert counts[0] == counts[1] > 0, name
    assert "layer_styles" in pyogrio.list_layers(folder / "study.gpkg")[:, 0]


def test_the_tables_have_a_row_for_each_feature_and_service(folder):
    areas, receivers = (pd.read_csv(folder / f"{name}.csv") for name in ("areas", "receivers"))
    assert areas["outcome"].tolist() == ["exceeded", "no exceedance", "no service", "no service"]
    assert receivers["outcome"].tolist() == ["exceeded", "protected", "no service", "no service"]
    assert receivers["probability_original"].tolist() == ["a", "b"] * 2
