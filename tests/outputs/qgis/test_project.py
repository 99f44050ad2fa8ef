"""study.qgz and the rasters' styles, in real QGIS."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

import geowpt
from geowpt.outputs.map.palette import COLOURS
from tests.places import layer, lines, points

SYSTEM_PYTHON = "/usr/bin/python3"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """What QGIS makes of a study and of a railway check, each moved after it was saved."""
    probe = shutil.which(SYSTEM_PYTHON) and subprocess.run([SYSTEM_PYTHON, "-c", "import qgis"], check=False)
    if not probe or probe.returncode:
        pytest.skip("QGIS is not installed: on Debian it is python3-qgis")
    top = tmp_path_factory.mktemp("qgis")
    chargers, tracks = points([(1, 0), (60, 50), (300, 0)], activity=0.3), lines([[(0, -99), (0, 99)]])
    receivers = layer([shapely.box(9, 9, 19, 19), shapely.Point(300, 45), shapely.Point(300, 400)])
    areas = layer(
        [shapely.box(-150, -150, 150, 150), shapely.box(150, -150, 450, 150)], name=["West", "East"]
    )
    study = geowpt.Study(chargers, tracks=tracks, receivers=receivers, areas=areas, snapshots=20, cell_m=5)
    for name, result in {"study": study.run(), "rail": geowpt.check_rail(chargers, tracks)}.items():
        result.save(top / "first").rename(top / name)
    script = Path(__file__).with_name("inside_qgis.py")
    clean = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(top), "PATH": os.defpath}
    done = subprocess.run(
        [SYSTEM_PYTHON, script, top, top / "study", top / "rail"],
        env=clean,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stdout, done.stderr
    return top, json.loads(done.stdout)


def layers_in(node):
    for child in node["children"]:
        yield from layers_in(child) if "children" in child else [child]


@pytest.mark.parametrize("name", ["study", "rail"])
def test_every_layer_is_valid_and_styled_after_a_move(opened, name):
    top, seen = opened
    own = [each for each in layers_in(seen[name]["legend"]) if "online" not in each["name"]]
    assert len(own) > 4 and seen[name]["errors"] == []
    for each in own:
        assert each["valid"] and str(top / name) in each["source"], each["name"]
        assert each["renderer"] in ("RuleRenderer", "singlebandpseudocolor"), each["name"]
        assert all(each.get("colours", [])), f"{each['name']} leaves a feature undrawn"


def test_each_use_is_a_group_with_only_its_lead_shown(opened):
    groups = {each["name"]: each for each in opened[1]["study"]["legend"]["children"]}
    clocks = {each["name"].partition(":")[0]: each["shown"] for each in groups["Radio clocks"]["children"]}
    assert len(clocks) > 2 and [name for name in clocks if clocks[name]] == ["DCF77"]
    zones = next(each for each in layers_in(groups["Radio clocks"]) if each["name"] == "DCF77: Zones")
    assert "m²" in zones["aliases"]["area_m2"]
    assert {colour for colours in zones["colours"] for colour in colours} == {COLOURS["zone"]}


def test_a_raster_opens_in_colour_by_itself_with_a_break_at_0_db(opened):
    alone = opened[1]["study"]["alone"]
    assert {each["renderer"] for name, each in alone.items() if name.endswith(".tif")} == {
        "singlebandpseudocolor"
    }
    shades = alone["DCF77_margin.tif"]["shades"]
    assert shades["-200"] == shades["-0.01"] != shades["0.01"]
    assert "#{:02x}{:02x}{:02x}".format(*shades["-0.01"]) == COLOURS["zone"]


def test_the_render_shows_the_zones_as_a_warning(opened):
    red, green, blue = np.moveaxis(np.asarray(Image.open(opened[0] / "study.png").convert("RGB"), int), -1, 0)
    assert 0.01 < ((red > green + 60) & (red > blue + 60)).mean() < 0.8
