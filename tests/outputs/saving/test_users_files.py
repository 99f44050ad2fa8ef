"""A save leaves what is the user's, and what it writes is usable where it lies."""

import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
import shapely

import geowpt
from geowpt.outputs.files.folder import KeptFileWarning, result_folder
from tests.places import layer, lines, points

QUICK = {"services": "DCF77", "cases": "base", "ground": "land", "cell_m": 20}
FLAGS = ["--service", "DCF77", "--cases", "base", "--ground", "land", "--cell-m", 20]
on_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and permissions")


@pytest.fixture(scope="module")
def result():
    return geowpt.Study(points([(0, 0)]), outputs=["rasters", "gpkg"], **QUICK).run()


@pytest.fixture
def pads(tmp_path):
    (tmp_path / "pads.csv").write_text("id,lat,lon\n東京,52.5,13.4\n", encoding="utf-8")
    return tmp_path / "pads.csv"


def layers(path):
    return set(pyogrio.list_layers(path)[:, 0])


def save(folder, text):
    with result_folder(folder) as staging:
        for name in "abc":
            (staging / name).write_text(text)


def test_deploy_keeps_a_geopackage_s_other_layers(cli, pads, tmp_path):
    points([(0, 0)]).to_file(city := tmp_path / "city.gpkg", layer="schools")
    for _ in range(2):
        assert cli("deploy", pads, "--share", 1, "-o", city).status == 0
    assert layers(city) == {"schools", "chargers"}


@pytest.mark.parametrize("is_of_0_1_0", [False, True])
def test_an_edited_result_is_kept(result, tmp_path, is_of_0_1_0):
    out = tmp_path / "out"
    shutil.copytree(
        Path(__file__).parents[2] / "stored" / "result-0.1.0", out
    ) if is_of_0_1_0 else result.save(out)
    points([(0, 0)]).to_file(out / "study.gpkg", layer="mine")
    with pytest.warns(KeptFileWarning, match="kept as study.edited.gpkg"):
        result.save(out)
    assert "mine" in layers(out / "study.edited.gpkg") - layers(out / "study.gpkg")


def test_an_input_or_a_clash_is_refused_before_any_work(cli, result, pads, tmp_path, monkeypatch):
    monkeypatch.setattr(geowpt.Study, "run", None)
    out = result.save(tmp_path / "out")
    outcome = cli("run", "--chargers", out / "study.gpkg", "--chargers-layer", "chargers", "-o", out)
    assert outcome.status == 2 and "is an input" in outcome.err
    (out / "map.html").write_text("mine")
    outcome = cli("run", "--chargers", pads, "-o", out)
    assert outcome.status == 2 and "map.html, which geowpt did not write" in outcome.err


def test_a_rerun_removes_what_qgis_cached(result, tmp_path):
    out = result.save(tmp_path / "out")
    stale = [out / f"DCF77_margin.tif{suffix}" for suffix in (".aux.xml", ".ovr")]
    for path in stale:
        path.write_text("old")
    result.save(out)
    assert not any(path.exists() for path in stale)


@pytest.mark.parametrize("name", ["a!b", "a;b", "!data"])
def test_uri_signs_in_the_folder_s_name(result, tmp_path, name):
    out = result.save(tmp_path / name)
    assert (
        len(geowpt.open_result(out).zones)
        == len(geowpt.read_chargers(out / "study.gpkg", layer="chargers"))
        == 1
    )


def test_a_blob_and_2100_columns_are_stored(tmp_path):
    columns = {f"note{k}": [f"text {k}"] for k in range(2100)} | {"photo": [b"\xff\x00"]}
    out = geowpt.Study(points([(0, 0)], **columns), outputs="gpkg", **QUICK).run().save(tmp_path / "out")
    row = pyogrio.read_dataframe(out / "study.gpkg", layer="chargers").iloc[0]
    stored = row.to_dict() | json.loads(row["more_columns"])
    assert all(stored[name] == value for name, (value,) in columns.items() if name != "photo")
    assert stored["photo"] == "ff00"


@pytest.mark.parametrize("suffix", [".gpkg", ".parquet"])
def test_a_blob_in_any_layer_is_stored(cli, tmp_path, suffix):
    shapes = {
        "chargers": points([(0, 0)]),
        "receivers": points([(9, 0)]),
        "tracks": lines([[(3, -9), (3, 9)]]),
    }
    shapes["areas"], options = layer([shapely.box(-50, -50, 50, 50)]), []
    for role, frame in shapes.items():
        frame, path = frame.assign(photo=[b"\xff\x00"]), tmp_path / f"{role}{suffix}"
        frame.to_parquet(path) if suffix == ".parquet" else pyogrio.write_dataframe(
            frame, path, use_arrow=True
        )
        options += [f"--{role}", path]
    assert cli("run", *options, *FLAGS, "-o", tmp_path / "out").status == 0
    for name in ("areas", "receivers", "rail"):
        assert list(pd.read_csv(tmp_path / "out" / f"{name}.csv")["photo"]) == ["ff00"]


def test_two_saves_into_one_folder_do_not_mix(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (time.sleep(0.005), replace(*paths))[1])
    threads = [threading.Thread(target=save, args=(tmp_path, str(k))) for k in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert len({(tmp_path / name).read_text() for name in "abc"}) == 1
    assert len(list(tmp_path.iterdir())) == 4


@on_posix
def test_a_hang_up_waits_for_the_end_of_the_move(tmp_path, monkeypatch):
    save(tmp_path, "old")
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda *paths: (signal.raise_signal(signal.SIGHUP), replace(*paths))[1]
    )
    handler = signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            save(tmp_path, "new")
    finally:
        signal.signal(signal.SIGHUP, handler)
    assert [(tmp_path / name).read_text() for name in "abc"] == ["new"] * 3


@on_posix
def test_files_are_staged_inside_the_folder_and_take_its_group(tmp_path):
    groups = {4242} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("this user has one group")
    (out := tmp_path / "out").mkdir()
    os.chown(out, -1, group := min(groups))
    out.chmod(0o770 | stat.S_ISGID)
    with result_folder(out) as staging:
        assert out in staging.parents  # So that the move works on a mount point too
        (staging / "a").write_text("")
    assert (out / "a").stat().st_gid == group


def test_json_on_a_cp1252_pipe_is_utf_8(pads):
    command = ["-m", "geowpt", "explain", "--chargers", pads, "--at", "52.5,13.4001", *FLAGS[:6], "--json"]
    piped = subprocess.run(
        [sys.executable, *map(str, command)],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "東京" in str(json.loads(piped.stdout.decode("utf-8")))


def test_equal_earth(cli, pads, tmp_path):
    assert (
        cli("run", "--chargers", pads, *FLAGS, "--crs", "+proj=eqearth", "-o", tmp_path / "out").status == 0
    )


def test_a_lack_of_memory_is_named(cli, pads, tmp_path, monkeypatch):
    monkeypatch.setattr(geowpt.Study, "run", lambda *_: bytearray(1 << 62))
    outcome = cli("run", "--chargers", pads, "-o", tmp_path / "out")
    assert outcome.status == 2 and "memory" in outcome.err


@on_posix
def test_ctrl_c_during_the_imports(pads, tmp_path):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "geowpt",
        "run",
        "--chargers",
        pads,
        "-o",
        tmp_path / "out",
    ]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "pandas" in line)
        process.send_signal(signal.SIGINT)
        errors = process.stderr.read()
    assert process.returncode == 130 and "Traceback" not in errors
