import hashlib
import html
import re
import tomllib

import numpy as np
import pytest
import shapely

import geowpt
from geowpt.geometry.lattice import Box
from geowpt.outputs.map.mercator import Paths
from geowpt.outputs.report.drawing import UNITS, Picture
from geowpt.outputs.text.answer import headline


def report_of(result, folder):
    return (result.save(folder) / "report.html").read_text("utf-8")


def words(page):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S)).split())


@pytest.fixture
def register(tmp_path):
    (tmp_path / "pads.csv").write_text("id,lat,lon\na,52.52,13.4\nb,,\n")
    return tmp_path / "pads.csv"


def test_the_report_has_all_that_a_regulator_asks_for(register, tmp_path):
    result = geowpt.Study(register, services=["DCF77"], ground="land", cell_m=5).run()
    page = report_of(result, tmp_path / "out")
    text = words(page)
    for expected in (
        *headline(result.summary),
        *result.assumptions,
        *result.warnings,
        f"pads.csv {result.skipped['reason'][0]} 1 3",
        hashlib.sha256(register.read_bytes()).hexdigest(),
        f"geowpt {geowpt.__version__}",
        "planning estimates from draft limits",
        "The three assumptions that matter most",
        "not an assessment of human exposure",
    ):
        assert expected in text

    # Its options are a study file, and that gives the same report.
    options = html.unescape(re.search("<pre>(.*?)</pre>", page, re.S)[1])
    assert tomllib.loads(options)["services"] == ["DCF77"]
    (tmp_path / "again.toml").write_text(options, "utf-8")
    assert report_of(geowpt.Study.from_file(tmp_path / "again.toml").run(), tmp_path / "again") == page


def test_the_plot_marks_the_radius_of_a_lone_zone(register, tmp_path):
    page = report_of(
        geowpt.Study(register, services=["DCF77"], ground="land", cell_m=5).run(), tmp_path / "out"
    )
    marked_m = [float(each) for each in re.findall(r'class="halo strong"[^>]*>([\d.]+) m<', page)]
    assert marked_m == pytest.approx([32.9, 96.2], rel=0.01)


def test_no_service_has_no_figures_that_read_as_clear(tmp_path):
    (tmp_path / "north.csv").write_text("lat,lon\n50,80\n")
    result = geowpt.Study(tmp_path / "north.csv", services=["DCF77"], cell_m=5).run()
    text = words(report_of(result, tmp_path / "out"))
    assert "DCF77 clocks No service – – – 100 %" in text
    assert "not assessed" in text
    assert "No exceedance" not in text


def test_a_railway_check_alone_tells_the_rules_that_were_not_checked(register, tmp_path):
    (tmp_path / "track.csv").write_text('name,wkt\nRing,"LINESTRING (13.39 52.52003, 13.41 52.52003)"\n')
    text = words(report_of(geowpt.check_rail(register, tmp_path / "track.csv"), tmp_path / "out"))
    assert "1 too close to a track" in text
    assert "Train stop systems 5 m SM.2451 §A7.4.5 1 0 0" in text
    assert "Inductive train radio 45 m SM.2451 §A7.4.5 Not checked" in text
    assert "a Too close Ring 3.34 5.00" in text


def test_dropping_points_outside_the_picture_changes_nothing_in_it():
    picture = Picture(Box(0, 0, 100, 100), 100, 100)
    ring = shapely.Point(-900, 50).buffer(950, 500)
    data = picture.outlines(Paths.of(np.array([ring, shapely.box(500, 500, 600, 600)])))
    assert data.count("M") == 1
    steps = np.array(re.findall(r"-?\d+", data), float).reshape(-1, 2)
    drawn = shapely.make_valid(shapely.Polygon(steps.cumsum(axis=0) / (UNITS, -UNITS) + (0, 100)))
    assert len(steps) < 100
    assert (drawn.symmetric_difference(ring) & shapely.box(*picture.box)).area < 25
