import pytest
import shapely

from geowpt.catalogue.places import borders_within, country_at, country_name, main_country, places_within
from geowpt.geometry.lattice import Box


@pytest.mark.parametrize(
    ("lon", "lat", "code"),
    [
        (13.4, 52.52, "DE"),
        (7.75, 48.58, "FR"),  # Strasbourg, 3 km from Germany
        (6.143, 46.204, "CH"),  # Geneva
        (-0.12, 51.5, "GB"),
        (-5.93, 54.6, "GB"),  # Belfast
        (-71.05, 42.36, "US"),  # Boston's waterfront
        (-70.1, 41.28, "US"),  # Nantucket
        (13.0, 55.61, "SE"),  # Malmö, across the sound from Denmark
        (34.1, 44.95, "UA"),
        (10.75, 59.91, "NO"),
        (27.48, -29.5, "LS"),  # A hole in South Africa
        (178.44, -18.14, "FJ"),
        (181.5, 68.0, "RU"),  # Past 180°
        (-30.0, 45.0, None),
    ],
)
def test_the_country_at_a_point(lon, lat, code):
    assert country_at(lon, lat) == code


def test_most_points_decide_the_country():
    assert main_country([2.35, 13.4, 11.58], [48.86, 52.52, 48.14]) == "DE"
    assert country_name("DE") == "Germany"


def test_countries_agree_with_the_places_which_have_another_source():
    places = places_within(Box(-180, -90, 180, 90)).iloc[::150]
    agree = [country_at(each.lon, each.lat) == each.country for each in places.itertuples()]
    assert sum(agree) > 0.98 * len(agree)


def test_places_come_largest_first_and_run_on_past_180():
    assert places_within(Box(13, 52.3, 13.8, 52.7))["name"][0] == "Berlin"
    pacific = places_within(Box(175, -22, 190, -13)).set_index("name")["lon"]
    assert pacific["Suva"] == pytest.approx(178.4, abs=0.1)
    assert pacific["Apia"] == pytest.approx(360 - 171.8, abs=0.1)


def test_borders_are_on_land_and_not_along_coasts():
    (rhine,) = borders_within(Box(7.6, 48.5, 8.0, 48.65))
    assert rhine.distance(shapely.Point(7.802, 48.574)) < 0.02  # The bridge from Strasbourg to Kehl
    assert len(borders_within(Box(-25, 63, -13, 67))) == 0  # Iceland
