"""Search, the cases, folded stations, the link and the backdrop, all with no network."""

import numpy as np
import pytest
import shapely

import geowpt
from tests.places import BERLIN, layer, lines, placed, points

LON, LAT = BERLIN


def at(east_m, north_m=0):
    return placed(shapely.Point(east_m, north_m)).coords[0][::-1]


@pytest.fixture(scope="module")
def result():
    names = {"id": ["DE*1", "DE*2"], "name": ["Town hall", "Depot"], "address": ["Markt 1", "Große Straße 9"]}
    return geowpt.Study(points([(0, 0), (2000, 0)], **names), ground="land", outputs="map").run()


@pytest.mark.parametrize("typed", ["de*2", "depot", "grosse strasse", "{:.5f}, {:.5f}".format(*at(2000))])
def test_search_goes_to_a_charger_by_id_name_address_or_coordinates(result, visit, typed):
    seen = visit(result)
    seen.page.get_by_label("Search").fill(typed)
    seen.page.keyboard.press("Enter")
    assert "Depot" in seen.text(".leaflet-popup")
    holds = "(place) => map.getBounds().contains(place)"
    assert seen.page.evaluate(holds, at(2000)) and not seen.page.evaluate(holds, at(0))


def test_each_case_has_its_outline_and_its_sentence(result, visit):
    seen = visit(result)
    cases = result.summary["services"]["DCF77"]["cases"]
    base_m, worst_m = (cases[name]["radius_m"] for name in ("base", "worst"))
    seen.look_at(LAT, LON, 19)
    between, beyond = at((base_m + worst_m) / 2), at(worst_m + 8)
    assert seen.painted("worst", *between)[3] > 0 == seen.painted("zones", *between)[3]
    assert seen.painted("worst", *beyond)[3] == 0
    assert "With a measured charger" in seen.text(".gw-legend")
    assert seen.click_at(*at(base_m - 8)).startswith("Radio clocks may fail here.")
    assert seen.click_at(*between).startswith("At risk")
    seen.page.evaluate("map.closePopup() && 0")
    assert "even in the worst case" in seen.click_at(*beyond)
    seen.switch("Worst case")
    assert seen.page.locator(".leaflet-worst-pane canvas").count() == 0


def test_other_stations_are_folded_away_and_can_be_shown(result, visit):
    seen = visit(result)
    station = seen.page.locator(".gw-station", has_text="ALS162")
    assert not station.is_visible()
    seen.page.locator(".gw-stations summary").first.click()
    station.click()
    assert "(ALS162)" in seen.text(".gw-legend")


def test_the_address_keeps_the_view_and_the_service(result, visit):
    seen = visit(result.map(service="msf"))
    assert "(MSF)" in seen.text(".gw-legend")
    seen.page.locator(".gw-service", has_text="Loran").click()
    seen.look_at(*at(2000), 18)
    seen.page.wait_for_function("location.hash.includes('view=18')")
    legend = seen.text(".gw-legend")
    seen.page.unroute_all()
    seen.page.reload()
    seen.page.evaluate("void (window.map = window[document.querySelector('.folium-map').id])")
    assert seen.page.evaluate("map.getZoom()") == 18 and seen.text(".gw-legend") == legend


def test_many_stations_are_shown_together(visit):
    frequencies_khz = [594, 603, 765, 774, 936, 1017, 1026, 1107]
    sites = points([(30e3, 1e3 * k) for k in range(8)], name=[f"AM {each}" for each in frequencies_khz])
    sites = sites.assign(frequency_khz=frequencies_khz, power_kw=5.0, service="broadcast-mf")
    result = geowpt.Study(points([(0, 0)]), transmitters=sites, ground="land").run()
    (use,) = (each for each in result.summary["uses"] if each["use"] == "broadcast")
    areas_m2 = [result.summary["services"][name]["area_m2"] for name in use["services"]]
    assert use["any_station"]["area_m2"] == pytest.approx(max(areas_m2), rel=0.01)
    assert f"{np.count_nonzero(areas_m2)} of {len(areas_m2)} stations" in use["sentence"]
    seen = visit(result)
    seen.page.locator(".gw-service", has_text=" stations").click()
    seen.look_at(LAT, LON, 20)
    assert f"On {np.count_nonzero(areas_m2)} of" in seen.click_at(*at(6))


def test_a_backdrop_is_drawn_under_the_map_and_in_the_report(visit, tmp_path):
    backdrop = [lines([[(-500, 60), (500, 60)]]), layer([shapely.box(70, -20, 110, 20)])]
    result = geowpt.Study(points([(0, 0)]), services="DCF77", backdrop=backdrop, cell_m=5).run()
    seen = visit(result.save(tmp_path / "out") / "map.html")
    seen.look_at(LAT, LON, 18)
    assert seen.painted("backdrop", *at(90))[3] > 0 == seen.painted("backdrop", *at(-90))[3]
    assert visit(tmp_path / "out" / "report.html").page.locator("svg.map path.building").count() > 0
