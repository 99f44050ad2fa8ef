import folium
import numpy as np
import pandas as pd
import pytest

import geowpt
from geowpt.catalogue.stations import builtin_sites
from tests.reference import pads

BERLIN = pd.DataFrame({"lat": [52.52], "lon": [13.405]})


def services_of(study, lat=52.52, lon=13.4):
    return study.explain(lat, lon)["services"]


def test_every_public_name_can_be_imported():
    assert all(getattr(geowpt, name) is not None for name in geowpt.__all__)


def test_a_result_gives_zones_a_map_and_files(tmp_path):
    result = geowpt.Study(geowpt.read_chargers(BERLIN), services=["DCF77"], cell_m=1).run()
    assert {"service", "area_m2", "chargers", "worst_margin_db"} < set(result.zones)
    assert result.zones.crs == "EPSG:4326"
    assert isinstance(result.map(), folium.Map)
    assert (result.save(tmp_path / "out") / "report.html").exists()
    assert (result.rail, result.areas, result.receivers) == (None, None, None)


def test_by_default_the_stations_on_the_air_that_serve_the_area_are_studied():
    services = services_of(geowpt.Study(BERLIN))
    assert {"DCF77", "Solec"} < set(services)
    assert not set(services) & {"WWVB", *(site.name for site in builtin_sites() if site.closed)}
    assert all(each["served"] for each in services.values())


def test_where_no_station_serves_the_result_says_so_and_is_not_empty():
    answer = geowpt.Study(pd.DataFrame({"lat": [-33.9], "lon": [18.45]})).explain(-33.9, 18.45)
    assert "No known station serves" in answer["warnings"][0]
    assert answer["services"]["broadcast-mf"]["margin_db"] < 0


def test_a_threshold_alone_is_the_only_service():
    study = geowpt.Study(BERLIN, threshold_dbua_m=20)
    assert list(services_of(study)) == ["threshold"]
    assert list(services_of(study.replace(service="msf"))) == ["MSF", "threshold"]


def test_a_chargers_own_column_wins_over_the_study():
    chargers = pads([0, 5], 0, frequency_khz=[81, np.nan], profile=[None, "measured-car"], h10_dbua_m=np.nan)
    used = geowpt.Study(chargers, threshold_dbua_m=20, frequency_khz=88, profile="cispr-687-b").run().chargers
    assert used["frequency_khz"].tolist() == [81, 88]
    assert used["profile"].tolist() == ["cispr-687-b", "measured-car"]


def test_a_channel_that_no_line_reaches_gets_a_warning_and_a_tolerance_can_reach_it():
    study = geowpt.Study(BERLIN, services="Solec", frequency_khz=79)
    assert any(
        "No line falls in the channel of Solec for 1 of 1" in sentence for sentence in study.run().warnings
    )
    assert len(study.replace(tolerance_khz=3).run().zones) == 1


def test_a_place_far_from_the_chargers_still_has_its_wanted_field():
    result = geowpt.Study(BERLIN, services="DCF77", bounds=(9, 49, 10, 50), cell_m=2000).run()
    assert np.isfinite(result.rasters("dcf77").margin_db).all()
    assert len(result.zones) == 1
    assert any("--bounds" in sentence for sentence in result.warnings)


def test_an_unknown_keyword_suggests_the_right_one():
    with pytest.raises(geowpt.GeowptError, match="Did you mean 'receiver_height_m'"):
        geowpt.Study(BERLIN, reciever_height_m=2)
