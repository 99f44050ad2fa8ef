from importlib.resources import files

import geopandas as gpd
import pytest
from pydantic import ValidationError

from geowpt.analysis.calculators.distance import link_budget
from geowpt.catalogue.protection import UNPROTECTED
from geowpt.catalogue.services import Site, builtin_stations, itu_region, resolve_service
from geowpt.catalogue.stations import builtin_sites
from geowpt.errors import InputError, RangeError
from geowpt.options.service import ServiceDefinition


def test_the_ten_time_signals_are_those_of_table_a1_4():
    found = {site.name: site.frequency_khz for site in builtin_sites() if site.service.startswith("sfts")}
    names = ["ALS162", "BPC", "BPL", "DCF77", "JJY40", "JJY60", "MSF", "RBU", "RTZ", "WWVB"]
    assert found == dict(zip(names, [162, 68.5, 100, 77.5, 40, 60, 60, 66.6, 50, 60], strict=True))


def test_the_layer_opens_in_gdal_and_every_site_says_where_it_is_from():
    layer = gpd.read_file(files("geowpt.layers") / "transmitters.geojson")
    assert layer["name"].is_unique and layer.crs == "EPSG:4326"
    for site in builtin_sites():
        assert site.source and site.source_date and site.status
        assert site.power_basis == "radiated" or site.power_note


def test_every_station_has_its_site_and_closed_ones_warn():
    for station in builtin_stations():
        assert station.site.name == station.name
        assert bool(station.warnings) == station.site.closed


def test_names_take_any_case_a_channel_or_another_criterion():
    assert resolve_service("dcf77").name == "DCF77"
    assert resolve_service("NDB@255").criterion.frequencies == "250.5-259.5 kHz"
    other = resolve_service("dcf77:SFTS-FOI")
    assert (other.name, other.site.name, other.criterion.level_db) == ("DCF77:sfts-foi", "DCF77", -42.5)


@pytest.mark.parametrize(
    ("name", "error", "cure"),
    [
        ("DFC77", InputError, "Did you mean 'DCF77'"),
        ("ndb@900", RangeError, "130-535 kHz"),
        ("ndb@nan", RangeError, "130-535 kHz"),
        ("ndb@high", InputError, "ndb@255"),
        ("MSF@61", InputError, "its own frequency"),
        ("MSF:dgnss", RangeError, "283.5-325 kHz"),
        ("sfts-foi@11", RangeError, "0 to 10 kHz"),
    ],
)
def test_a_bad_name_is_refused_with_the_cure(name, error, cure):
    with pytest.raises(error, match=cure):
        resolve_service(name)


@pytest.mark.parametrize("name", [*UNPROTECTED, "threshold", "DCF49"])
def test_a_service_with_no_criterion_needs_a_threshold(name):
    with pytest.raises(InputError, match="--threshold-dbua-m"):
        resolve_service(name)
    assert resolve_service(name, threshold_dbua_m=-20).criterion.allowed_db() == -20


def test_the_users_own_site_wins_and_picks_the_raster_of_its_region():
    own = Site(name="dcf77", service="broadcast", lon=-74, lat=40.7, frequency_khz=880, power_kw=50)
    assert resolve_service("DCF77", sites=[own]).criterion.frequencies == "875-885 kHz"


@pytest.mark.parametrize(
    ("lon", "lat", "region"),
    [(13, 52, 1), (-22, 64, 1), (140, 36, 1), (-74, 41, 2), (-158, 21, 2), (-35, -8, 2), (-52, 64, 2)],
)
def test_regions(lon, lat, region):
    assert itu_region(lon, lat) == region


@pytest.mark.parametrize(
    ("figures", "allowed_dbua_m"),
    [
        ({"band_khz": (80, 90), "allowed_dbua_m": -20}, -20),
        ({"frequency_khz": 86, "bandwidth_khz": 3, "minimum_dbuv_m": 50, "protection_ratio_db": 20}, -21.5),
        ({"frequency_khz": 80, "selectivity": [(0, 0), (10, 40)], "allowed_dbua_m": -20}, 0),
    ],
)
def test_a_defined_service(figures, allowed_dbua_m):
    service = resolve_service("mine", definitions=[ServiceDefinition(name="Mine", **figures)])
    assert link_budget(service, 85, 0).margin_db(10) == pytest.approx(allowed_dbua_m)


@pytest.mark.parametrize(
    ("figures", "cure"),
    [
        ({"allowed_dbua_m": 0}, "either frequency_khz or band_khz"),
        ({"band_khz": (90, 80), "allowed_dbua_m": 0}, "lower edge first"),
        ({"band_khz": (80, 90)}, "give one of"),
        ({"band_khz": (80, 90), "protection_ratio_db": 20}, "go together"),
        ({"frequency_khz": 80, "allowed_dbua_m": 0}, "bandwidth_khz or selectivity"),
        ({"frequency_khz": 80, "selectivity": [(1, 5)], "allowed_dbua_m": 0}, "must start at"),
        ({"band_khz": (80, 90), "allowed_dbua_m": 0, "lat": 50}, "a transmitter needs"),
    ],
)
def test_an_incomplete_definition_is_refused(figures, cure):
    with pytest.raises(ValidationError, match=cure):
        ServiceDefinition(name="mine", **figures)


def test_jjy_serves_from_50_and_keeps_its_ratio():
    criterion = resolve_service("JJY40").criterion
    assert criterion.minimum_dbuv_m == 50
    assert (criterion.allowed_db(), criterion.allowed_db(60)) == (50 - 25 - 51.5, 60 - 25 - 51.5)


@pytest.mark.parametrize(
    ("use", "names"),
    [
        ("clocks", ["DCF77", "BPL", "dcf77-median", "sfts-foi@2", "time"]),
        ("navigation", ["Anthorn", "chayka", "loran-foi"]),
        ("broadcast", ["Solec", "am", "broadcast-mf@594"]),
        ("beacons", ["ndb@255", "dgps"]),
        ("other", ["amateur", "noise-city", "t-coil"]),
    ],
)
def test_each_service_has_a_use(use, names):
    assert {resolve_service(name).use for name in names} == {use}


def test_each_built_in_site_has_a_country_and_no_closed_one_is_confirmed():
    sites = {site.name: site for site in builtin_sites()}
    assert all(len(site.country) == 2 and not (site.closed and site.confirmed) for site in sites.values())
    assert all(site.closed for site in sites.values() if site.country == "GB" and site.frequency_khz == 198)
    assert sites["Anthorn"].confirmed and not sites["Slonim"].confirmed
