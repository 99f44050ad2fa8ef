import csv
import errno
from pathlib import Path

import pandas as pd
import pytest

from geowpt import OutputError
from geowpt.outputs.files.folder import MANIFEST, file_stems, result_folder, whole_file
from geowpt.outputs.files.tables import write_csv


def write(folder, **files):
    with result_folder(folder) as staging:
        for name, text in files.items():
            (staging / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != MANIFEST}


def test_a_second_run_removes_its_own_files_and_no_others(tmp_path):
    write(tmp_path / "out", old="1", both="1")
    (tmp_path / "out" / "notes").write_text("mine")
    write(tmp_path / "out", both="2", new="2")
    assert contents(tmp_path / "out") == {"both": "2", "new": "2", "notes": "mine"}
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_users_file_of_the_same_name_is_not_overwritten(tmp_path):
    (tmp_path / "areas").write_text("mine")
    with pytest.raises(OutputError, match="areas, which geowpt did not write"):
        write(tmp_path, areas="ours", other="ours")
    assert contents(tmp_path) == {"areas": "mine"}


def test_a_list_that_names_other_folders_removes_nothing_there(tmp_path):
    write(tmp_path / "out", old="1")
    (tmp_path / "precious").write_text("mine")
    (tmp_path / "out" / MANIFEST).write_text('["../precious", "old"]')
    write(tmp_path / "out", new="2")
    assert (tmp_path / "precious").read_text() == "mine"


def test_a_full_disk_leaves_the_earlier_result(tmp_path):
    write(tmp_path / "out", zones="1")
    with pytest.raises(OutputError, match="No space"), result_folder(tmp_path / "out") as staging:
        (staging / "zones").write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert contents(tmp_path / "out") == {"zones": "1"}
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_move_that_fails_halfway_is_undone(tmp_path, monkeypatch):
    write(tmp_path / "out", a="1", b="1")
    replace = Path.replace

    def refuse_one(source, destination):
        if source.parts[-2:] == ("new", "b"):
            raise PermissionError(errno.EACCES, "In use")
        return replace(source, destination)

    monkeypatch.setattr(Path, "replace", refuse_one)
    with pytest.raises(OutputError, match="In use"):
        write(tmp_path / "out", a="2", b="2", c="2")
    assert contents(tmp_path / "out") == {"a": "1", "b": "1"}


def test_a_single_file_appears_whole_or_not_at_all(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_file(tmp_path / "plot.png") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert not any(tmp_path.iterdir())


def test_names_become_safe_and_distinct_file_names():
    stems = file_stems(["DCF77", "../x", "x", "X", "a:b", "a/b", "..", "時報", "n" * 300])
    assert (stems["DCF77"], stems["../x"], stems["時報"]) == ("DCF77", "x", "時報")
    assert len({stem.casefold() for stem in stems.values()}) == len(stems)
    assert all(
        0 < len(stem) < 60 and not set(stem) & set("/\\:") and stem[0] != "." for stem in stems.values()
    )


def test_text_cannot_run_in_a_spreadsheet_and_numbers_stay_numbers(tmp_path):
    text = ["=1+1", "+x", "-x", "@SUM(A1)", " =1", "\t1", "-5.5", "plain", None]
    write_csv(pd.DataFrame({"=name": text, "margin_db": -3.5}), tmp_path / "table.csv")
    header, *rows = csv.reader((tmp_path / "table.csv").open(newline=""))
    assert header == ["'=name", "margin_db"]
    assert [row[0] for row in rows] == [f"'{each}" for each in text[:6]] + ["-5.5", "plain", ""]
    assert {row[1] for row in rows} == {"-3.5"}
