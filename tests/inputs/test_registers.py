"""Every pad is counted, or a warning says that it may not be. The files are in tests/cases/registers."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geowpt
from geowpt import InputError
from geowpt.inputs.chargers import load_chargers
from geowpt.inputs.transmitters import load_transmitters
from geowpt.options.reading import ReadSpec

FILES = Path(__file__).parents[1] / "cases" / "registers"


def read(source, **spec):
    return load_chargers(FILES / source if isinstance(source, str) else source, ReadSpec(**spec))


def written(folder, content, name="pads.json"):
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("name", "pads", "powers_kw", "warning"),
    [
        ("keyed_by_id.json", [1, 1, 1], {11}, None),
        ("ocpi_locations.json", [2, 6], {22, 150}, None),
        ("nested_quantity.json", [5, 6], {350, 7}, None),
        ("datex_sites.json", [4, 1, 3], {100, 22, 50}, None),
        ("datex_site.xml", [2], {50}, None),
        ("oicp_operators.json", [1] * 6, {22}, None),
        ("italian_count.csv", [4, 10], {11}, None),
        ("numbered_connectors.csv", [2, 4], {7}, None),
        ("slow_and_fast.csv", [4, 6, 5], {11}, None),
        ("fewer_rows_than_pads.csv", [1, 1], {22}, "declare 36"),
        ("osm_tags.geojson", [4, 1, 2], {120, 11}, "'capacity' is not a plain number of pads (row 2)"),
        ("count_with_word.json", [2, 4], {11}, "not a plain number"),
        ("stray_comma.csv", [8, 4], {22, 50}, "may have shifted (row 3)"),
        ("china.csv", [20, 12], {11}, "GCJ-02"),
        ("ouest.csv", [1], {11}, "Read as west"),
    ],
)
def test_the_cases(name, pads, powers_kw, warning):
    loaded = read(name)
    assert (loaded.frame["count"].tolist(), set(loaded.frame["power_kw"])) == (pads, powers_kw)
    assert [warning in each for each in loaded.notes.warnings] == [True] * bool(warning)
    if warning:
        with pytest.raises(InputError, match="strict"):
            read(name, strict=True)


def test_the_rule_for_numbered_connectors_is_stated():
    assert any(
        "each numbered connector" in each for each in read("numbered_connectors.csv").notes.assumptions
    )


@pytest.mark.parametrize(
    ("name", "count", "pads"),
    [
        ("slow_and_fast.csv", "완속충전기대수+급속충전기대수", 15),
        ("italian_count.csv", "numero_col + numero_pdr", 21),
        ("ocpi_locations.json", "evses.connectors", 8),
        ("fewer_rows_than_pads.csv", "nbre_pdc", 36),
        ("ocpi_locations.json", "", 2),
    ],
)
def test_the_user_names_a_sum_or_a_list(name, count, pads):
    loaded = read(name, columns={"count": count})
    assert (loaded.frame["count"].sum(), loaded.notes.warnings) == (pads, [])


@pytest.mark.parametrize(
    "header", ["Stalls", "PLUGS", "numConnectors", "evse_count", "NumberOfEVSEs", "aantal laadpunten"]
)
def test_plain_names_in_any_case_style(header):
    assert read(pd.DataFrame({"lat": [52.5], "lon": 13.4, header: 7})).frame["count"].item() == 7


def test_hints_name_numbers_but_no_flag_and_no_mains_frequency():
    table = pd.DataFrame(
        {"lat": [52.5, 52.6], "lon": 13.4, "zq": [3, 9], "counted": [True, False], "open": [1, 0]}
    )
    (warning,) = read(
        table.assign(amenity="charging_station", frequency=[50, 50]).drop(columns="frequency")
    ).notes.warnings
    assert "'zq' would give 12" in warning and "counted" not in warning and "open" not in warning
    mains = read(table[["lat", "lon"]].assign(amenity="charging_station", capacity=2, frequency=50))
    assert mains.notes.warnings == [] and mains.frame["frequency_khz"].isna().all()


def test_one_unknown_use_keeps_the_column():
    assert read("use_column.csv").frame["use"].tolist() == ["depot", "depot", "home-bidirectional"]


@pytest.mark.parametrize(
    ("lat", "lon", "sign"),
    [("48°23'N", "4°29'O", -1), ("52°31'N", "13°24'O", 1), ("40°25'N", "3°42' Oeste", -1)],
)
def test_o_follows_the_country(lat, lon, sign):
    assert np.sign(read(pd.DataFrame({"lat": [lat], "lon": [lon]})).frame.geometry.x.item()) == sign


def test_gcj_02_is_converted():
    # A pair that open-source converters publish: 116.404 E, 39.915 N in WGS 84.
    loaded = read(pd.DataFrame({"lon": [116.41024449916938], "lat": [39.91640428150164]}), crs="GCJ-02")
    assert loaded.frame.geometry.item().coords[0] == pytest.approx((116.404, 39.915), abs=1e-7)
    assert loaded.notes.warnings == read("china.csv", crs="EPSG:4326").notes.warnings == []


def test_a_kml_that_is_only_a_link():
    with pytest.raises(InputError, match="holds only a link"):
        read("link_only.kml")


def test_transmitter_lists(real_data):
    assert load_transmitters(FILES / "transmitters_stray_comma.csv").frame["frequency_khz"].tolist() == [
        1287,
        1323,
    ]
    two = load_transmitters(FILES / "fcc_am_query.txt")
    assert two.frame[["name", "power_kw", "power_basis"]].values.tolist() == [
        ["WAAA", 50, "assumed"],
        ["WBBB", 5, "assumed"],
    ]
    assert "directional" in two.notes.warnings[0]
    fixed, ours = (
        load_transmitters(real_data / "transmitters" / name).frame
        for name in ("fcc_am_northeast.txt", "am_northeast.csv")
    )
    assert len(fixed) == len(ours) == 342
    assert fixed["power_kw"].sum() == pytest.approx(ours["power_kw"].sum(), rel=0.01)
    assert fixed.set_index("name").loc["WBWD", ["power_kw", "night_power_kw"]].tolist() == [10, 0.22]


def test_ocpi_2_1_has_no_power_and_keeps_removed_outlets(tmp_path):
    def evse(status, volts, amperes, kind):
        return {
            "uid": "u",
            "status": status,
            "connectors": [{"voltage": volts, "amperage": amperes, "power_type": kind}] * 2,
        }

    evses = [
        evse("AVAILABLE", 230, 32, "AC_3_PHASE"),
        evse("CHARGING", 230, 16, "AC_1_PHASE"),
        evse("REMOVED", 230, 16, "AC_1_PHASE"),
    ]
    site = {"id": "1", "coordinates": {"latitude": "52.37", "longitude": "4.9"}, "evses": evses}
    frame = read(written(tmp_path, {"data": [site, site | {"id": "2"}], "status_code": 1000})).frame
    assert frame[["count", "power_kw"]].values.tolist() == [[2, 22], [2, 22]]


def test_nobil(tmp_path):
    def station(number, points):
        capacity = {"attrname": "Charging capacity", "trans": "7,4 kW - 230V 1-phase max 32A", "attrval": ""}
        outlets = {
            str(k + 1): {"5": capacity, "4": {"attrname": "Connector", "trans": "Type 2"}}
            for k in range(points)
        }
        facts = {
            "id": number,
            "name": "Torget",
            "Number_charging_points": points,
            "Position": "(59.91,10.75)",
        }
        return {
            "csmd": facts,
            "attr": {"st": {"24": {"attrname": "Open 24h", "trans": "Yes"}}, "conn": outlets},
        }

    loaded = read(
        written(tmp_path, {"Provider": "NOBIL.no", "chargerstations": [station(7, 4), station(9, 1)]})
    )
    assert loaded.frame[["id", "count", "power_kw"]].values.tolist() == [["7", 4, 7.4], ["9", 1, 7.4]]
    assert loaded.notes.warnings == []


def test_oicp_plugs_are_one_outlet_s(tmp_path):
    record = {
        "EvseID": "DE*X*E1",
        "Plugs": ["Type 2", "Schuko"],
        "ChargingFacilities": [{"Power": 22}, {"Power": 3}],
    }
    records = [record | {"GeoCoordinates": {"Google": {"Coordinates": f"52.5{k} 13.41"}}} for k in range(3)]
    loaded = read(written(tmp_path, {"content": records, "totalElements": 90}))
    assert loaded.frame[["count", "power_kw"]].values.tolist() == [[1, 22]] * 3
    assert ["declares 90" in each for each in loaded.notes.warnings] == [True]


def test_open_charge_map_counts_connections_where_it_has_no_points(tmp_path):
    place, connections = (
        {"Latitude": 51.5, "Longitude": -0.1},
        [{"Quantity": 4, "PowerKW": 7}, {"Quantity": None}],
    )
    sites = [
        {"AddressInfo": place, "NumberOfPoints": points, "Connections": connections}
        for points in (None, 0, 2)
    ]
    loaded = read(written(tmp_path, sites))
    assert loaded.frame["count"].tolist() == [5, 5, 2]
    assert "'Connections' would give 15" in loaded.notes.warnings[0]


@pytest.mark.parametrize("container", ["overpass", "hstore", "nested"])
def test_openstreetmap_tags_in_any_container(tmp_path, container):
    tags = {"amenity": "charging_station", "capacity": "6", "socket:type2:output": "22 kW", "frequency": "50"}
    node = {"type": "node", "id": 1, "lat": 52.5, "lon": 13.4, "tags": tags}
    hstore = ",".join(f'"{key}"=>"{value}"' for key, value in tags.items())
    feature = {
        "type": "Feature",
        "properties": {"tags": tags},
        "geometry": {"type": "Point", "coordinates": [13.4, 52.5]},
    }
    source = {
        "overpass": written(tmp_path, {"version": 0.6, "elements": [node]}),
        "hstore": pd.DataFrame({"lat": [52.5], "lon": 13.4, "other_tags": hstore}),
        "nested": written(tmp_path, {"type": "FeatureCollection", "features": [feature]}, "pads.geojson"),
    }[container]
    row = read(source).frame.iloc[0]
    assert (row["count"], row["power_kw"]) == (6, 22) and np.isnan(row["frequency_khz"])


def test_an_xml_entity_is_never_expanded(tmp_path):
    text = '<!DOCTYPE a [<!ENTITY e "52.5">]><a><site><lat>&e;</lat><lon>13.4</lon></site></a>'
    with pytest.raises(InputError, match="entities"):
        read(written(tmp_path, text, "pads.xml"))


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_any_nesting_gives_the_right_pads_or_names_the_field(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    field, wrapper, group, place = ("".join(rng.choice(list("bfjkqvwz"), 6)) for _ in range(4))
    counts, as_list, is_nested = rng.integers(1, 30, rng.integers(1, 9)), *(rng.random(2) < 0.5)
    records = []
    for k, count in enumerate(counts.tolist()):
        position = {"lat": 52.4 + k / 100, "lon": 13.3 + k / 70}
        outlets = [{"ref": f"x{n}"} for n in range(count)] if as_list else count
        records.append(
            ({place: position} if is_nested else position) | {field: outlets, "label": f"Site {k}"}
        )

    def collected(some):
        return (
            some
            if rng.random() < 0.5
            else {f"id-{id(each) % 9973}-{k}7": each for k, each in enumerate(some)}
        )

    document = collected(records)
    if len(records) > 1 and rng.random() < 0.5:
        document = [{"owner": f"O{k}", group: records[k::2]} for k in range(2)]
    for depth in range(rng.integers(0, 3)):
        document = {wrapper + "s" * depth: document, "version": "1"}
    try:
        loaded = read(written(tmp_path_factory.getbasetemp(), document))
    except InputError as error:
        assert any(name in str(error) for name in (field, wrapper, group, place))
        return
    assert loaded.read == len(counts)
    if loaded.frame["count"].sum() != counts.sum():
        assert any(f"{field}' would give {counts.sum()}" in each for each in loaded.notes.warnings)


def test_a_frame_that_was_read_once_keeps_its_pads():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        frame = geowpt.read_chargers(FILES / "ocpi_locations.json")
    assert geowpt.Study(frame, threshold_dbua_m=60, cases="base").run().summary["chargers"]["pads"] == 8


def test_inspect(cli, tmp_path):
    path = written(
        tmp_path, "lat,lon,zq zq,power\n52.52,13.40,4,22\n52.53,13.41,6,50\n,,1,7\n", "my pads.csv"
    )
    facts = json.loads(cli("inspect", path, "--json").out)
    assert (facts["rows"], facts["pads"], facts["likely_counts"]) == (
        {"read": 3, "used": 2, "skipped": 1},
        2,
        {"zq zq": 10},
    )
    assert (facts["place"]["town"], facts["power_kw"]["most"]) == ("Berlin", 50)
    assert "--chargers-columns 'count=zq zq' gives 10 pads" in cli("inspect", path).out
    again = cli("inspect", path, "--chargers-columns", "count=zq zq").out
    assert "Pads      10" in again and "--chargers-columns 'count=zq zq' -o out" in again
