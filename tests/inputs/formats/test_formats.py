"""One made-up register, saved in every way that users save it, gives one result."""

import bz2
import gzip
import json
import struct
import zipfile
import zlib

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from geowpt.errors import InputError
from geowpt.inputs.chargers import load_chargers
from geowpt.inputs.features import load_features
from geowpt.inputs.files import gdal_path
from geowpt.options.reading import ReadSpec

TABLE = pd.DataFrame(
    {
        "id": ["007", "008", "010"],
        "name": ["Café Müller", "Depot, Nord", "Straße 5"],
        "lat": [52.520008, 52.531, 52.4862],
        "lon": [13.404954, 13.3849, 13.42531],
        "count": [2, 12, 1],
        "power_kw": [7.7, 150, 3.7],
    }
)
LAYER = gpd.GeoDataFrame(
    TABLE.drop(columns=["lat", "lon"]), geometry=gpd.points_from_xy(TABLE.lon, TABLE.lat), crs=4326
)
LINES = gpd.GeoDataFrame(geometry=[shapely.LineString([(13.4, 52.5), (13.5, 52.5)])], crs=4326)


def check(source, columns=("id", "name", "count", "power_kw"), **options):
    loaded = load_chargers(source, ReadSpec(**options))
    for column in columns:
        assert loaded.frame[column].tolist() == TABLE[column].tolist()
    np.testing.assert_allclose(loaded.frame.get_coordinates(), TABLE[["lon", "lat"]], rtol=0, atol=2e-7)
    assert (loaded.read, loaded.notes.warnings) == (3, [])
    return loaded


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


@pytest.mark.parametrize(
    ("driver", "suffix", "epsg"),
    [
        ("GeoJSON", "geojson", 4326),
        ("GeoJSON", "json", 25833),
        ("GeoJSON", "txt", 4326),
        ("GeoJSONSeq", "geojsonl", 4326),
        ("GPKG", "gpkg", 3857),
        ("GPKG", "dat", 25833),
        ("ESRI Shapefile", "shp", 25833),
        ("KML", "kml", 4326),
        ("LIBKML", "kml", 4326),
        ("GML", "gml", 25833),
        ("OpenFileGDB", "gdb", 25833),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_gis_formats(tmp_path, driver, suffix, epsg):
    LAYER.to_crs(epsg).to_file(path := tmp_path / f"a.{suffix}", driver=driver)
    check(path, ("name", "count", "power_kw") if "KML" in driver else ("id", "name", "count", "power_kw"))


def test_kml_in_a_code_page(tmp_path):
    LAYER.to_file(path := tmp_path / "a.kml", driver="KML")
    text = path.read_text(encoding="utf-8").replace("utf-8", "windows-1252")
    path.write_text(text, encoding="cp1252")
    check(path, ("name", "count"))


def test_frames_and_parquet(tmp_path):
    LAYER.to_crs(3035).to_parquet(tmp_path / "geo.parquet")
    TABLE.to_parquet(tmp_path / "plain.parquet")
    for source in (TABLE, LAYER, LAYER.to_crs(3857), LAYER.set_index("id"), *tmp_path.iterdir()):
        check(source)


def test_the_only_layer_of_points_is_found(tmp_path):
    LINES.to_file(path := tmp_path / "city.gpkg", layer="lines")
    LAYER.to_file(path, layer="a")
    assert "'a', not 'lines'" in " ".join(check(path).notes.assumptions)
    LAYER.head(1).to_file(path, layer="b")
    with pytest.raises(InputError, match="--chargers-layer"):
        check(path, prefix="chargers")
    check(path, layer="A")


def test_archives(tmp_path):
    LAYER.to_crs(25833).to_file(tmp_path / "a.shp")
    LINES.to_file(tmp_path / "b.shp")
    archive = zipped(tmp_path / "shapes.zip", list(tmp_path.iterdir()), "../../deep/")
    check(archive)
    check(archive, layer="a")
    assert len(load_features(archive, "tracks").frame) == 1
    LAYER.to_file(tmp_path / "doc.kml", driver="KML")
    check(zipped(tmp_path / "a.kmz", [tmp_path / "doc.kml"]), ("name", "count"))
    for pack in (gzip.compress, bz2.compress):
        (tmp_path / "packed").write_bytes(pack(TABLE.to_csv(index=False).encode()))
        check(tmp_path / "packed")


def test_shapefile_with_cut_names_and_no_stated_encoding(tmp_path):
    layer = LAYER.rename(columns={"count": "Anzahl Lad", "power_kw": "Nennleistu"})
    layer.to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").unlink()
    check(tmp_path / "a.shp")
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"\.dbf"):
        check(tmp_path / "a.shp")


def test_shapefile_that_has_lost_its_crs(tmp_path):
    LAYER.to_crs(25833).to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match="--chargers-crs"):
        check(tmp_path / "a.shp", prefix="chargers")
    check(tmp_path / "a.shp", crs="EPSG:25833")


def test_workbook_with_a_cover_sheet_a_title_and_mixed_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    sheet.append(["Register of 2026"])
    sheet.append([])
    sheet.append([None, "ID", "Name", " LATITUDE", "Longitude", "Pads", "Power"])
    sheet.append([None, "007", "Café Müller", 52.520008, "13,404954", "2", "7700 W"])
    sheet.append([])
    sheet.append([None, "008", "Depot, Nord", "52.531", 13.3849, 12, 150])
    sheet.append([None, "010", "Straße 5", 52.4862, 13.42531, 1.0, "3,7"])
    book.save(tmp_path / "misnamed.csv")
    assert check(tmp_path / "misnamed.csv").rows.tolist() == [4, 6, 7]
    sheet["G6"] = "#N/A"
    book.save(tmp_path / "a.xlsx")
    assert "G6" in load_chargers(tmp_path / "a.xlsx").notes.warnings[0]


@pytest.mark.parametrize(
    "wrap", [json.dumps, lambda r: json.dumps({"data": r}), lambda r: "\n".join(map(json.dumps, r))]
)
def test_open_charge_map(tmp_path, wrap):
    records = [
        {
            "ID": row.id,
            "AddressInfo": {"ID": 1, "Title": row.name, "Latitude": row.lat, "Longitude": row.lon},
            "OperatorInfo": {"ID": 3, "Title": "Made up"},
            "NumberOfPoints": row.count,
            "Connections": [{"PowerKW": 2.125, "Quantity": 1}, {"PowerKW": None}, {"PowerKW": row.power_kw}],
        }
        for row in TABLE.itertuples()
    ]
    (tmp_path / "a.json").write_text(wrap(records))
    check(tmp_path / "a.json")


def test_hand_made_geojson_loses_no_feature(tmp_path):
    document = json.loads(LAYER.to_json(drop_id=True))
    first, second, third = document["features"]
    del first["type"]
    second["geometry"]["coordinates"] = list(map(str, second["geometry"]["coordinates"]))
    third["geometry"]["type"] = "point"
    (tmp_path / "a.geojson").write_text(json.dumps(document), encoding="utf-16")
    check(tmp_path / "a.geojson")


def varint(number):
    return bytes([number & 127 | 128]) + varint(number >> 7) if number > 127 else bytes([number])


def message(*fields):
    """Encode (number, value) pairs as a protocol buffer."""
    return b"".join(
        varint(key << 3) + varint(value)
        if isinstance(value, int)
        else varint(key << 3 | 2) + varint(len(value)) + value
        for key, value in fields
    )


def write_pbf(path, nodes, ways):
    """Write an OpenStreetMap extract. Signed numbers are all positive here, and so are simply doubled."""
    words = [""] + [word for *_, tags in nodes + ways for pair in tags.items() for word in pair]

    def tagged(tags):
        return [
            (key, b"".join(varint(words.index(w)) for w in part))
            for key, part in ((2, tags), (3, tags.values()))
            if tags
        ]

    points = [
        (1, message((1, 2 * at), *tagged(tags), (8, 2 * round(lat * 1e7)), (9, 2 * round(lon * 1e7))))
        for at, (lon, lat, tags) in enumerate(nodes, 1)
    ]
    lines = []
    for at, (members, tags) in enumerate(ways, 1):
        steps = [2 * step if step >= 0 else -2 * step - 1 for step in np.diff([0, *members]).tolist()]
        lines.append((3, message((1, at), *tagged(tags), (8, b"".join(map(varint, steps))))))
    data = message(
        (1, message(*[(1, w.encode()) for w in words])), (2, message(*points)), (2, message(*lines))
    )
    with path.open("wb") as stream:
        for kind, block in ((b"OSMHeader", message((4, b"OsmSchema-V0.6"))), (b"OSMData", data)):
            blob = message((2, len(block)), (3, zlib.compress(block)))
            header = message((1, kind), (3, len(blob)))
            stream.write(struct.pack(">I", len(header)) + header + blob)


def test_openstreetmap_extract(tmp_path):
    station = {"amenity": "charging_station"}
    nodes = [
        (
            13.4,
            52.5,
            station | {"capacity": "2", "socket:type2:output": "22 kW", "socket:ccs:output": "50kW"},
        ),
        (13.41, 52.5, {"amenity": "cafe"}),
        *[(lon, lat, {}) for lon, lat in [(13.5, 52.5), (13.502, 52.5), (13.502, 52.502), (13.5, 52.502)]],
    ]
    ways = [
        ([3, 4, 5, 6, 3], station | {"capacity": "8"}),
        ([3, 4], {"railway": "rail", "tunnel": "yes"}),
        ([4, 5], {"railway": "tram"}),
        ([5, 6], {"railway": "platform"}),
    ]
    write_pbf(path := tmp_path / "a.osm.pbf", nodes, ways)
    chargers = load_chargers(path).frame
    assert chargers[["id", "count", "power_kw"]].to_numpy().tolist() == [["node/1", 2, 50], ["way/1", 8, 11]]
    np.testing.assert_allclose(chargers.get_coordinates(), [[13.4, 52.5], [13.501, 52.501]])
    assert load_features(path, "tracks").frame["railway"].tolist() == ["rail", "tram"]
    assert load_features(path, "tracks", ReadSpec(where="tunnel != 'yes'")).frame["osm_id"].tolist() == [
        "way/3"
    ]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "kml", "xlsx", "parquet", "zip", "shp", "dbf", "gz"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, suffix):
    path, layer = tmp_path / f"a.{suffix}", pd.concat([LAYER] * 50)
    if suffix == "xlsx":
        TABLE.to_excel(path)
    elif suffix == "parquet":
        layer.to_parquet(path)
    elif suffix in ("zip", "gz"):
        TABLE.to_csv(path)
    else:
        layer.to_file(
            path.with_suffix(".shp") if suffix == "dbf" else path, driver="KML" if suffix == "kml" else None
        )
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=r"a\.\w+ .*(damaged|cut short)"):
        load_chargers(path)


@pytest.mark.parametrize("name", ["!data/a.gpkg", "a;b.gpkg", "x!y/a!.shp", "a?;/b.kml", "a!b.geojson"])
def test_uri_syntax_in_a_path_is_only_part_of_its_name(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    LAYER.head(1).to_file("data/a.gpkg")
    (tmp_path / name).parent.mkdir(exist_ok=True)
    with gdal_path(name) as plain:
        LAYER.to_file(plain, driver="KML" if name.endswith("kml") else None)
    check(name, ("name", "count"))
