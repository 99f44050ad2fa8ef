import hashlib
import json
import os
import signal
import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer

import geowpt
from tests.reference import GEOD, clustered

REGISTER = "id,lat,lon,count\n007,52.52,13.405,2\n008,52.5203,13.406,1\nlost,,,1\n"


@pytest.fixture
def register(tmp_path):
    (tmp_path / "pads.csv").write_text(REGISTER)
    return tmp_path / "pads.csv"


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def checksums(folder):
    return {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.iterdir()
        if path.is_file()
    }


def geowpt_process(*arguments, **keywords):
    command = [sys.executable, "-m", "geowpt", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **keywords)


def test_a_run_writes_files_that_agree_with_each_other(cli, register, tmp_path):
    out = tmp_path / "out"
    outcome = cli(
        "run", "--chargers", register, "--service", "dcf77", "--cell-m", 0.25, "--verbose", "-o", out
    )
    assert outcome.status == 0
    assert "wired chargers says nothing of emissions" in outcome.out
    summary = summary_in(out)
    assert summary["format_version"] == 1
    assert summary["chargers"] == {"read": 3, "used": 2, "pads": 3, "skipped": 1}
    assert summary["inputs"][0]["sha256"] == hashlib.sha256(register.read_bytes()).hexdigest()
    assert pd.read_csv(out / "skipped.csv")["row"].tolist() == [4]

    zones, stored = gpd.read_file(out / "zones.geojson"), gpd.read_file(out / "study.gpkg", layer="zones")
    assert "crs" not in json.loads((out / "zones.geojson").read_text())
    assert all(shape.is_valid and shape.exterior.is_ccw for shape in zones.geometry)
    assert zones["chargers"].sum() == 2
    area_m2 = summary["services"]["DCF77"]["area_m2"]
    assert stored.area.sum() == pytest.approx(area_m2, rel=0.002)
    assert gpd.read_file(out / "study.gpkg", layer="chargers")["id"].tolist() == ["007", "008"]

    with rasterio.open(out / "DCF77_margin.tif") as file:
        assert (file.dtypes, file.units, file.crs) == (("float32",), ("dB",), stored.crs)
        assert file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        margin_db = file.read(1)
        lon, lat = Transformer.from_crs(file.crs, 4326, always_xy=True).transform(*file.xy(100, 200))
    assert (margin_db < 0).sum() * 0.25**2 == pytest.approx(area_m2, rel=0.01)
    explained = cli("explain", "--chargers", register, "--service", "DCF77", "--at", f"{lat},{lon}", "--json")
    answer = json.loads(explained.out)["services"]["DCF77"]
    assert margin_db[100, 200] == pytest.approx(answer["margin_db"], abs=0.05)
    for name, key in (("wanted", "wanted_dbuv_m"), ("interference", "interference_dbua_m")):
        with rasterio.open(out / f"DCF77_{name}.tif") as file:
            assert file.read(1)[100, 200] == pytest.approx(answer[key], abs=0.05)


def test_explain_gives_the_whole_chain_worked_out_by_hand(cli, tmp_path):
    (tmp_path / "pad.csv").write_text("lat,lon\n52.52,13.405\n")
    lon, lat, _ = GEOD.fwd(13.405, 52.52, 90, 32.9)
    arguments = ["explain", "--chargers", tmp_path / "pad.csv", "--service", "DCF77", "--ground", "land"]
    answer = json.loads(cli(*arguments, "--at", f"{lat},{lon}", "--json").out)["services"]["DCF77"]
    assert answer["wanted_dbuv_m"] == pytest.approx(68.0, abs=0.1)
    assert answer["contributors"][0]["allowed_dbua_m"] == pytest.approx(36.7, abs=0.1)
    assert answer["margin_db"] == pytest.approx(0, abs=0.1)
    assert (
        "DCF77: Radio clocks may fail here."
        in cli(*arguments, "--at", "52.52,13.405", "--plot", tmp_path / "path.png").out
    )
    assert (tmp_path / "path.png").read_bytes()[1:4] == b"PNG"


def test_no_exceedance_gives_an_empty_collection(cli, register, tmp_path):
    assert (
        cli(
            "run", "--chargers", register, "--threshold-dbua-m", 150, "--cell-m", 2, "-o", tmp_path / "out"
        ).status
        == 0
    )
    assert json.loads((tmp_path / "out" / "zones.geojson").read_text())["features"] == []
    assert {name: each["zones"] for name, each in summary_in(tmp_path / "out")["services"].items()} == {
        "threshold": 0
    }


def test_no_service_is_never_shown_as_clear(cli, register, tmp_path):
    outcome = cli("run", "--chargers", register, "--service", "WWVB", "--cell-m", 2, "-o", tmp_path / "out")
    assert "WWVB gives no service in 100 %" in outcome.err
    assert summary_in(tmp_path / "out")["services"]["WWVB"]["outcome"] == "no service"
    with rasterio.open(tmp_path / "out" / "WWVB_margin.tif") as file:
        assert file.read(1, masked=True).mask.all()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (None, [], "pads.csv"),
        ("lat,lon\n,\n0,0\n", [], "position"),
        ("lat,lon,h10_dbua_m\n52.5,13.4,NaN\n", [], "h10_dbua_m"),
        ("lat,lon,profile\n52.5,13.4,cispr-737\n", [], "Charger '2': Unknown profile"),
        (REGISTER, ["--service", "DCF7"], "Did you mean 'DCF77'"),
        (REGISTER, ["--threshold-dbua-m", "nan"], "--threshold-dbua-m"),
        (REGISTER, ["--frequency-khz", "3"], "3 kHz"),
        (REGISTER, ["--cell-m", "0.0001"], "--max-cells"),
        (REGISTER, ["--crs", "EPSG:1"], "--crs"),
        (REGISTER, ["--chargers-columns", "count"], "NAME=HEADER"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(cli, tmp_path, table, options, message):
    if table is not None:
        (tmp_path / "pads.csv").write_text(table)
    outcome = cli(
        "run", "--chargers", tmp_path / "pads.csv", "--service", "DCF77", *options, "-o", tmp_path / "out"
    )
    assert outcome.status == 2
    assert message in outcome.err.splitlines()[-1]
    assert not (tmp_path / "out").exists()


def test_a_service_named_like_a_path_stays_in_the_folder(cli, register, tmp_path):
    (tmp_path / "sites.csv").write_text(
        "name,service,lat,lon,frequency_khz,power_kw\n../x,sfts,52,13,77.5,1\n"
    )
    options = ["--transmitters", tmp_path / "sites.csv", "--service", "../x", "--cell-m", 2]
    assert cli("run", "--chargers", register, *options, "-o", tmp_path / "out").status == 0
    assert {path.parent.name for path in tmp_path.rglob("*.tif")} == {"out"}


@pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")
@pytest.mark.parametrize("mishap", ["SIGINT", "SIGTERM", "SIGKILL", "full disk"])
def test_a_run_that_ends_badly_leaves_the_earlier_result(cli, register, tmp_path, mishap):
    import resource

    out = tmp_path / "out"
    cli("run", "--chargers", register, "--service", "DCF77", "--cell-m", 2, "-o", out)
    before = checksums(out)

    def limit_file_size():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if mishap == "full disk":
            resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    arguments = ["--chargers", register, "--service", "MSF", "--cell-m", 0.05, "-o", out]
    process = geowpt_process("run", *arguments, preexec_fn=limit_file_size)
    if mishap != "full disk":
        next(line for line in process.stderr if "rasters" in line)
        process.send_signal(getattr(signal, mishap))
    errors = process.communicate()[1]
    assert process.returncode == {"SIGKILL": -9, "full disk": 2}.get(mishap, 130)
    assert "Traceback" not in errors
    assert checksums(out) == before
    if mishap == "SIGKILL":  # The next run clears away what a killed one left.
        cli("run", "--chargers", register, "--service", "DCF77", "--cell-m", 2, "-o", out)
    assert {path.name for path in out.iterdir()} == set(before)
    assert {path.name for path in tmp_path.iterdir()} == {"out", "pads.csv"}


def test_help_loads_no_heavy_library():
    code = (
        "import atexit, sys, geowpt.cli.app as app; atexit.register(lambda: print(*sys.modules)); app.main()"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code, "run", "--help"], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "typer" in loaded
    assert not {"numpy", "pandas", "numba", "rasterio", "shapely", "folium", "scipy"} & set(loaded)


def test_coverage_contours_the_minimum_field(cli, tmp_path):
    options = ["--service", "DCF77", "--ground", "medium-dry", "--bounds", "-15,35,35,65", "--cell-m", 20_000]
    assert cli("coverage", *options, "-o", tmp_path).status == 0
    served = gpd.read_file(tmp_path / "coverage.geojson").query("reception == 'ground wave'")
    site = summary_in(tmp_path)["services"]["DCF77"]["transmitter"]
    lon, lat = shapely.get_coordinates(served.geometry).T
    distance_km = GEOD.inv(lon, lat, np.full_like(lon, site["lon"]), np.full_like(lon, site["lat"]))[2] / 1e3
    on_edge_dbuv_m = geowpt.ground_wave(77.5, distance_km, site["power_kw"], 0.001, 15)
    assert np.abs(on_edge_dbuv_m - served["minimum_dbuv_m"].item()).max() < 0.1
    assert {"DCF77_wanted.tif", "map.html"} < {path.name for path in tmp_path.iterdir()}


def test_the_demo_has_zones_for_three_kinds_of_service(cli, tmp_path):
    outcome = cli("demo", "-o", tmp_path)
    assert (outcome.status, "made-up" in outcome.out) == (0, True)
    exceeded = {each["criterion"] for each in summary_in(tmp_path)["services"].values() if each["zones"]}
    assert exceeded == {"sfts", "loran", "broadcast-lf"}


def test_the_berlin_register_is_used_whole(cli, real_data, tmp_path):
    register = real_data / "chargers" / "berlin_bnetza.csv"
    assert cli("run", "--chargers", register, "--service", "DCF77", "-o", tmp_path).status == 0
    assert summary_in(tmp_path)["chargers"] == {"read": 4528, "used": 4528, "pads": 7019, "skipped": 0}
    zones = gpd.read_file(tmp_path / "zones.geojson")
    assert zones.is_valid.all()
    assert zones["chargers"].sum() == 4528


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs to pin a process to one core")
def test_one_core_gives_the_same_zones_as_all(cli, tmp_path):
    clustered(1, 300, 3000).to_csv(tmp_path / "pads.csv", index=False)
    arguments = ["run", "--chargers", tmp_path / "pads.csv", "--service", "DCF77", "--cell-m", 5, "-o"]
    cli(*arguments, tmp_path / "all")
    core = {min(os.sched_getaffinity(0))}
    geowpt_process(
        *arguments, tmp_path / "one", preexec_fn=lambda: os.sched_setaffinity(0, core)
    ).communicate()
    for name in ("zones.geojson", "DCF77_margin.tif"):
        assert checksums(tmp_path / "one")[name] == checksums(tmp_path / "all")[name]
