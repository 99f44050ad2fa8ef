"""The options that say how to read each layer of a study reach that layer, and no other."""

import base64
import re
from io import BytesIO

import pandas as pd
import pytest
import shapely
from PIL import Image

import geowpt
from tests.places import layer, lines, points

QUICK = {"services": "DCF77", "cases": "base", "wanted": "minimum", "cell_m": 20}
UTM = "EPSG:25833"
SQUARES = layer(
    [shapely.box(10, 0, 20, 10), shapely.box(500, 0, 510, 10)], name=["a", "b"], code=["near", "far"]
)


def run(**options):
    return geowpt.Study(points([(0, 0)]), **QUICK | options).run()


def among_others(frame, path):
    """Write a layer after a decoy, in UTM but with no CRS."""
    frame.iloc[:1].set_geometry(frame.iloc[:1].translate(1, 1)).to_file(path, layer="decoy")
    with pytest.warns(UserWarning, match="crs"):
        frame.to_crs(UTM).set_crs(None, allow_override=True).to_file(path, layer="wanted")
    return path


def odd_table(frame):
    x, y = shapely.get_coordinates(frame.to_crs(UTM).geometry).T
    return pd.DataFrame(frame).drop(columns="geometry").assign(Alpha=x, Beta=y)


@pytest.mark.parametrize("role", ["areas", "receivers"])
def test_layer_crs_where_and_label(tmp_path, role):
    options = {"layer": "wanted", "crs": UTM, "where": "name = 'a'", "label": "code"}
    result = run(
        **{role: among_others(SQUARES, tmp_path / "a.gpkg")}, **{f"{role}_{k}": v for k, v in options.items()}
    )
    (row,) = getattr(result, role).itertuples()
    assert row.label == "near" and row.geometry.hausdorff_distance(SQUARES.geometry[0]) < 1e-6


def test_receivers_columns():
    table = odd_table(points([(10, 0)]))
    result = run(receivers=table, receivers_columns={"x": "Alpha", "y": "Beta"}, receivers_crs=UTM)
    assert result.receivers["margin_db"][0] == pytest.approx(
        run(receivers=points([(10, 0)])).receivers["margin_db"][0]
    )


def test_the_height_of_a_car_park_s_floors():
    made = geowpt.deploy(SQUARES[:1], fill="car-park", floors=3, storey_m=2.5)
    assert set(made["height_m"]) == {0, 2.5, 5}


def test_transmitters(tmp_path):
    sites = points([(9000, 0), (8000, 0)], name=["A", "B"], service="sfts", Tone=77.5, power_kw=1)
    options = {"layer": "wanted", "crs": UTM, "where": "name = 'B'", "columns": {"frequency_khz": "Tone"}}
    options = {f"transmitters_{k}": v for k, v in options.items()}
    options["transmitters"] = among_others(sites, tmp_path / "a.gpkg")
    site = run(services="B", **options).summary["services"]["B"]["transmitter"]
    assert (site["frequency_khz"], site["lon"]) == pytest.approx((77.5, sites.geometry[1].x))
    with pytest.raises(geowpt.InputError, match="'A'"):
        run(services="A", **options)


def test_ground_and_backdrop(tmp_path):
    wide = layer([shapely.box(-9e3, -9e3, 9e3, 9e3)], ground=["sea"])
    path = among_others(wide, tmp_path / "a.gpkg")
    result = run(wanted="predicted", ground=path, ground_layer="wanted", ground_crs=UTM)
    assert result.summary["services"]["DCF77"]["wanted_paths"]["ground_map_share"] > 0.01
    path = among_others(lines([[(0, 0), (50, 50)]], name=["Lindenallee"]), tmp_path / "b.gpkg")
    page = run(backdrop=path, backdrop_layer="wanted", backdrop_crs=UTM).map().get_root().render()
    assert "Lindenallee" in page and "lies outside this map" not in page


def test_a_permit_s_pads_date_and_logo(tmp_path):
    path = among_others(points([(0, 0), (4, 0)], Bays2=[2, 3]), tmp_path / "a.gpkg")
    Image.new("RGB", (4, 4), (1, 2, 3)).save(logo := tmp_path / "logo.png")
    options = {"pads_layer": "wanted", "pads_crs": UTM, "pads_columns": {"count": "Bays2"}}
    permit = geowpt.permit(pads=path, **options, date="3 May 2027", logo=logo, services="DCF77")
    notice = (permit.save(tmp_path / "out") / "notice.html").read_text(encoding="utf-8")
    assert "5 pads" in notice and "3 May 2027" in notice
    shown = Image.open(BytesIO(base64.b64decode(re.search(r"data:image/png;base64,([^\"]+)", notice)[1])))
    assert shown.convert("RGB").getcolors() == [(16, (1, 2, 3))]


def test_the_sites_of_a_deployment(tmp_path):
    sites = points([(0, 0), (100, 0)], name=["a", "b"])
    district, options = (
        layer([shapely.box(-500, -500, 500, 500)]),
        {"at_crs": UTM, "at_where": "name = 'b'", "per_km2": 5},
    )
    by_layer = geowpt.deploy(
        district, at=among_others(sites, tmp_path / "a.gpkg"), at_layer="wanted", **options
    )
    by_columns = geowpt.deploy(
        district, at=odd_table(sites), at_columns={"x": "Alpha", "y": "Beta"}, **options
    )
    for made in (by_layer, by_columns):
        assert (
            made["count"].sum() == 5 and shapely.distance(made.geometry.array, sites.geometry[1]).max() < 1e-6
        )
