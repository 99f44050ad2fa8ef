"""Results in a notebook: opened again, plotted, and shown."""

import json
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from pyproj import CRS

import geowpt
from tests.places import lines, points

TOP = Path(__file__).parents[1]
OLD = TOP / "tests" / "stored" / "result-0.1.0"
matplotlib.use("agg")


@pytest.fixture(scope="module")
def result():
    chargers = points([(0, 0), (300, 3)], id=["<b>a</b>", "b"])
    options = {
        "receivers": points([(20, 0)]),
        "tracks": lines([[(0, 6), (400, 6)]]),
        "title": "<i>$1 or $2</i>",
    }
    return geowpt.Study(chargers, services=["DCF77", "dgnss"], cell_m=4, **options).run()


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("saved") / "odd; name!")


def test_a_saved_result_opens_as_it_was(result, folder):
    saved = geowpt.open_result(folder)
    assert saved.answer == result.answer and saved.warnings == result.warnings
    assert set(saved.layers) == set(result.layers)
    for case, zones in result.case_zones.items():
        assert saved.case_zones[case]["area_m2"].tolist() == zones["area_m2"].tolist()
    assert saved.chargers.distance(result.chargers, align=False).max() < 1e-8
    assert saved.receivers["outcome"].tolist() == ["exceeded", "at risk"]
    one, other = saved.rasters("dcf77"), result.rasters("DCF77")
    np.testing.assert_allclose(one.margin_db, other.margin_db, atol=0.005)
    assert (one.transform, one.unit) == (other.transform, other.unit)


def test_a_folder_of_0_1_0_opens_whole():
    saved = geowpt.open_result(OLD)
    facts = saved.summary["services"]["DCF77"]
    assert saved.zones["area_m2"].sum() == pytest.approx(facts["area_m2"])
    assert {"rail", "areas", "receivers", "probability_zones"} <= set(saved.layers)
    assert np.nanmin(saved.rasters("DCF77").margin_db) < 0 and len(saved.skipped) == 1
    assert "Radio clocks (DCF77): may fail" in saved.answer and "not proven" in saved._repr_html_()
    assert "DCF77" in saved.plot().get_title("left")


def test_a_newer_or_foreign_folder_is_refused(tmp_path):
    with pytest.raises(geowpt.InputError, match=r"holds no summary\.json"):
        geowpt.open_result(tmp_path)
    for content, message in (
        ({"format_version": 2, "version": "9.0"}, "Upgrade geowpt"),
        ([], "damaged"),
        ({"format_version": 1}, "not a study"),
    ):
        (tmp_path / "summary.json").write_text(json.dumps(content))
        with pytest.raises(geowpt.InputError, match=message):
            geowpt.open_result(tmp_path)


def test_outputs_picks_the_files(tmp_path):
    study = geowpt.Study(points([(0, 0)]), services="DCF77", outputs="zones,MAP", cases="base")
    names = {path.name for path in study.run().save(tmp_path).glob("[!.]*")}
    assert names == {"zones.geojson", "map.html", "summary.json", "skipped.csv", "doubts.csv"}
    with pytest.raises(geowpt.InputError, match=r"has no DCF77_interference\.tif"):
        geowpt.open_result(tmp_path).rasters("DCF77")


def test_the_plot_shows_the_zones_where_they_are(result):
    axes = result.plot()
    west, south, east, north = (
        result.case_zones["worst"]
        .query("service == 'DCF77'")
        .to_crs(result.summary["grid"]["crs"])
        .total_bounds
    )
    assert axes.viewLim.contains(west, south) and axes.viewLim.contains(east, north)
    assert axes.viewLim.width < 1.3 * (east - west)
    axes.clear()
    assert result.plot("dgnss", ax=axes) is axes and "at risk" in axes.get_title("left")
    with pytest.raises(geowpt.InputError, match="Did you mean 'DCF77'"):
        result.plot("DCF7")


def test_the_html_shows_the_answer_and_keeps_text_as_text(result):
    page = result._repr_html_()
    assert "may fail within about" in page and "&lt;i&gt;" in page and "<i>" not in page


def test_rasters_as_xarray(result):
    rasters = result.rasters("DCF77")
    data = rasters.to_xarray()
    assert CRS.from_cf(data.spatial_ref.attrs) == rasters.crs and data.margin_db.units == "dB"
    pad = result.chargers.to_crs(rasters.crs).geometry.iloc[1]
    assert data.margin_db.sel(x=pad.x, y=pad.y, method="nearest") < -50


def test_reprs_are_short(result):
    things = result, result.rasters("DCF77"), geowpt.link_budget("ndb"), geowpt.simulate_garage(snapshots=99)
    assert max(len(repr(each)) for each in things) < 160


def test_the_catalogue_as_frames():
    assert geowpt.list_stations().set_index("name").loc["DCF77", "frequency_khz"] == 77.5
    assert geowpt.list_profiles().set_index("name").loc["cispr-737-b", "h10_dbua_m"] == 67.8


def test_the_example_notebook_runs(tmp_path):
    import nbclient
    import nbformat

    shutil.copytree(TOP / "examples", tmp_path / "examples")
    notebook = nbformat.read(TOP / "examples" / "first_study.ipynb", 4)
    nbclient.execute(notebook, cwd=str(tmp_path / "examples"), timeout=600)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("may fail" in each.get("text/html", "") for each in shown)
    assert any("image/png" in each for each in shown)
