"""Each file operation of a save fails in turn. The folder then holds the whole old result or the new one."""

import errno
import json
import os
import shutil
import sqlite3
import sys
from contextlib import contextmanager
from pathlib import Path

import pyogrio
import pytest

from geowpt import OutputError
from geowpt.outputs.files.folder import MANIFEST, result_folder
from geowpt.outputs.saving.manifest import is_edited, read_manifest
from tests.places import lines, points

EVENTS = {"open", "sqlite3.connect", "shutil.copyfile", "os.rename", "os.mkdir", "os.remove", "os.chmod"}
STUDY = "--chargers pads.csv --service DCF77 --cases base --ground land --cell-m 20"
COMMANDS = {
    "run": f"run {STUDY} --tracks tracks.geojson -o out",
    "rail": "rail pads.csv tracks.geojson -o out",
    "coverage": "coverage --service DCF77 --bounds 13,52,14,53 --ground land --cell-m 5000 -o out",
    "plan": f"plan {STUDY} -o out",
    "compare": f"compare {STUDY} --vary receiver_height_m=1,2 -o out",
    "permit": "permit --at 52.5,13.4 --tracks tracks.geojson --service DCF77 --ground land -o out",
    "deploy to a table": "deploy pads.csv --share 1 -o out/made.csv",
    "deploy to GeoJSON": "deploy pads.csv --share 1 -o out/made.geojson",
    "deploy to a GeoPackage": "deploy pads.csv --share 1 -o out/made.gpkg",
    "a plot": "distance --service DCF77 --plot out/made.png",
}
watchers = []
sys.addaudithook(lambda event, arguments: watchers and event in EVENTS and watchers[0](event, arguments[0]))


@contextmanager
def watching(folder, watcher):
    """Call `watcher(event, path)` before each operation on a file in a folder. It may raise."""

    def see(event, path):
        if event == "os.fsync" or (
            isinstance(path, str | Path) and str(folder) in str(Path(path).absolute())
        ):
            watcher(event, Path(str(path)))

    def watched(function, event, position):
        def call(*arguments, **keywords):
            see(event, arguments[position])
            return function(*arguments, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", watched(os.fsync, "os.fsync", 0))
        for name in ("write_dataframe", "write_arrow"):
            patch.setattr(pyogrio, name, watched(getattr(pyogrio, name), name, 1))
        watchers.append(see)
        try:
            yield
        finally:
            watchers.clear()


def full_disk(event):
    if event == "sqlite3.connect":
        return sqlite3.OperationalError("No space left on device")
    return OSError(errno.ENOSPC, "No space left on device")


def files(folder):
    return {
        each.name: each.read_bytes() for each in folder.iterdir() if each.is_file() and each.name[0] != "."
    }


def operation(event, path):
    """Name an operation by the line of ours that does it, and the kind of file."""
    frame = sys._getframe()
    while frame and "geowpt" not in frame.f_globals["__name__"]:
        frame = frame.f_back
    module = frame.f_globals["__name__"] if frame else ""
    return (
        event,
        module,
        frame and frame.f_lineno,
        "" if ".saving." in module or ".geotiff" in module else path.suffix,
    )


@pytest.mark.parametrize("line", COMMANDS.values(), ids=COMMANDS)
def test_each_operation_of_each_command(cli, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    Path("pads.csv").write_text("lat,lon\n52.5,13.4\n")
    lines([[(3, -50), (3, 50)]]).to_file("tracks.geojson")
    (out := tmp_path / "out").mkdir()
    (out / "notes.txt").write_text("mine")
    if line.endswith(".gpkg"):
        points([(0, 0)]).to_file(out / "made.gpkg", layer="mine")
    assert cli(*line.split()).status == 0
    shutil.copytree(out, "before")
    before, operations = files(out), {}
    with watching(out, lambda *seen: operations.setdefault(operation(*seen))):
        assert cli(*line.split()).status == 0
    assert len(operations) > 8

    for failing in operations:
        shutil.rmtree(out)
        shutil.copytree("before", out)
        inodes, failed = {name: (out / name).stat().st_ino for name in before}, []

        def fail_once(*seen, failing=failing, failed=failed):
            if operation(*seen) == failing and not failed:
                failed.append(seen)
                raise full_disk(seen[0])

        with watching(out, fail_once):
            outcome = cli(*line.split())
        after = files(out)
        kept = {name for name in after if (out / name).stat().st_ino == inodes.get(name)}
        if outcome.status == 0:
            assert (after.keys(), kept, after["notes.txt"]) == (before.keys(), {"notes.txt"}, b"mine"), (
                failing
            )
            assert not any(is_edited(out / name, mark) for name, mark in read_manifest(out).items()), failing
        else:
            assert (outcome.status, after, kept) == (2, before, before.keys()), (failing, outcome.err)
            assert "No space left" in outcome.err.splitlines()[-1], failing


def save(folder, **texts):
    with result_folder(folder) as staging:
        for name, text in texts.items():
            (staging / name).write_text(text)


@pytest.mark.parametrize("is_lasting", [False, True], ids=["once", "from then on"])
def test_each_step_of_the_swap_and_of_its_undoing(tmp_path, is_lasting):
    old, new = {"a": b"1", "b": b"1", "notes": b"mine"}, {"b": b"2", "c": b"2", "notes": b"mine"}
    messages = set()
    for failing in range(1, 1000):
        save(out := tmp_path / str(failing), a="1", b="1")
        (out / "notes").write_text("mine")
        seen = []

        def fail(*each, seen=seen, failing=failing):
            seen.append(each)
            if len(seen) == failing or (is_lasting and len(seen) > failing):
                raise full_disk(each[0])

        try:
            with watching(out, fail):
                save(out, b="2", c="2")
        except OutputError as error:
            if "as they were" in str(error):
                assert files(out) == old and set(json.loads((out / MANIFEST).read_text())) == {"a", "b"}
            else:
                (safe,) = out.glob(".geowpt-staging-*/old")
                assert is_lasting and f"safe in '{safe}'" in str(error)
                assert old.items() <= (files(out) | files(safe)).items()
            messages.add("as they were" in str(error))
        else:
            assert files(out) == new
        if len(seen) < failing:
            break
    assert failing > 20 and messages == {True, not is_lasting}
