"""Every example in a command's help runs."""

import shlex
import shutil
from pathlib import Path

import geopandas as gpd
import pytest

from geowpt.cli.app import build_app
from geowpt.cli.help import EXAMPLES

BUNDLED = Path(__file__).parents[2] / "examples"
LINES = [f"{command} {typed}" for command, examples in EXAMPLES.items() for typed in examples.values()]


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("pads.csv", "2030.csv"):
        Path(name).write_text("lat,lon,count\n51.9504,10.62,4\n")
    for name in ("study.toml", "other.toml"):
        Path(name).write_text('chargers = "pads.csv"\nservices = ["DCF77"]\ncell_m = 10\n')
    shutil.copy(BUNDLED / "measurement" / "readings.csv", ".")
    spot = gpd.GeoSeries.from_xy([10.62], [51.9503], crs=4326).to_crs(25832)
    shapes = {
        "districts": spot.buffer(300),
        "car-parks": spot.buffer(10),
        "buildings": spot.translate(40).buffer(5),
    }
    for name, shape in (shapes | {"tracks": spot.buffer(30).boundary}).items():
        gpd.GeoDataFrame({"people": [500], "kind": "rail"}, geometry=shape).to_crs(4326).to_file(
            f"{name}.geojson"
        )


@pytest.mark.usefixtures("users_files")
@pytest.mark.parametrize("line", [line for line in LINES if not line.startswith("validate")])
def test_the_example_runs(cli, line):
    outcome = cli(*shlex.split(line))
    assert outcome.status == 0 and outcome.out, outcome.err


@pytest.mark.parametrize("command", [each.name for each in build_app().registered_commands])
def test_help_opens_with_examples(cli, command):
    text = cli(command, "--help").out
    assert (
        0
        < text.index("Examples:")
        < text.index(f"geowpt {command}", text.index("Examples:"))
        < text.index("╭")
    )
