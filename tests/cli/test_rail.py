import json
from pathlib import Path

import geopandas as gpd
import pandas as pd

from tests.places import lines, points

EXAMPLE = Path(__file__).parents[2] / "examples" / "railway"


def test_rail_writes_its_files(cli, tmp_path):
    inputs = EXAMPLE / "made_up_chargers.csv", EXAMPLE / "made_up_tracks.geojson"
    outcome = cli("rail", *inputs, "--where", "kind = 'rail'", "-o", tmp_path / "out")
    assert outcome.status == 0 and "4 too close" in outcome.out
    table = pd.read_csv(tmp_path / "out/rail.csv")
    assert table.loc[table["verdict"] == "too_close", "id"].tolist() == ["P1", "G1", "V1", "Q1"]
    assert gpd.read_file(tmp_path / "out/rail.geojson")["verdict"].tolist() == table["verdict"].tolist()
    assert gpd.read_file(tmp_path / "out/rail_links.geojson")["id"].tolist() == ["P1", "G1", "V1", "Q1"]
    assert set(gpd.read_file(tmp_path / "out/rail_corridors.geojson")["distance_m"]) == {5, 10, 45}
    assert json.loads((tmp_path / "out/summary.json").read_text())["rail"]["verdicts"]["too_close"] == 4
    assert (tmp_path / "out/map.html").exists()


def test_all_clear_is_written_and_no_column_of_the_users_is_lost(cli, tmp_path):
    points([(50, 0)], verdict=["approved"], track=["B"]).to_file(tmp_path / "chargers.gpkg")
    lines([[(0, -99), (0, 99)]], row=["x"], label=["=A"]).to_file(tmp_path / "tracks.gpkg")
    assert (
        cli("rail", tmp_path / "chargers.gpkg", tmp_path / "tracks.gpkg", "-o", tmp_path / "out").status == 0
    )
    row = pd.read_csv(tmp_path / "out/rail.csv").iloc[0]
    names = ["verdict", "verdict_original", "track", "track_original", "track_row_original"]
    assert row[names].tolist() == ["clear", "approved", "'=A", "B", "x"]
    assert json.loads((tmp_path / "out/rail_links.geojson").read_text())["features"] == []


def test_an_empty_tracks_layer_is_an_error(cli, tmp_path):
    (tmp_path / "tracks.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    outcome = cli(
        "rail", EXAMPLE / "made_up_chargers.csv", tmp_path / "tracks.geojson", "-o", tmp_path / "out"
    )
    assert outcome.status == 2 and "tracks.geojson" in outcome.err and not (tmp_path / "out").exists()


def test_sites_come_gravest_first_with_operator_and_address(cli, tmp_path):
    columns = {
        "Betreiber": list("ABBCD"),
        "Straße": "Am Gleis",
        "Hausnummer": [1, 2, 2, 3, 4],
        "Ort": "Berlin",
    }
    chargers = points([(5.5, 0), (2, 30), (2, 30), (-1, 60), (50, 0)], id=list("vwxyz"), count=2, **columns)
    chargers.to_file(tmp_path / "chargers.gpkg")
    lines([[(0, -99), (0, 99)]]).to_file(tmp_path / "tracks.gpkg")
    inputs = tmp_path / "chargers.gpkg", tmp_path / "tracks.gpkg"
    assert cli("rail", *inputs, "--track-half-width-m", 1, "-o", tmp_path / "out").status == 0
    sites = pd.read_csv(tmp_path / "out/rail_sites.csv")
    assert sites[["verdict", "ids", "pads", "operator", "address"]].to_numpy().tolist() == [
        ["too_close", "y", 2, "C", "Am Gleis 3, Berlin"],
        ["too_close", "w; x", 4, "B", "Am Gleis 2, Berlin"],
        ["check", "v", 2, "A", "Am Gleis 1, Berlin"],
    ]
