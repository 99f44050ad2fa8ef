import json
import re

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import geowpt
from geowpt.outputs.map import features, packing, shading, zones
from geowpt.outputs.text.answer import headline
from geowpt.outputs.text.notes import merged_notes
from geowpt.outputs.text.phrases import level_text

LAT, LON = 52.52, 13.4
PHONE = (375, 700)


def points(lon, lat, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lon, lat), crs=4326)


def scattered(count, reach_deg):
    lon, lat = np.random.default_rng(1).uniform(-reach_deg, reach_deg, (2, count))
    return points(LON + lon, LAT + lat)


def moved(lat, lon, azimuth_deg, distance_m):
    return Geod(ellps="WGS84").fwd(lon, lat, azimuth_deg, distance_m)[1::-1]


def test_the_demo_opens_on_its_answer(demo, visit):
    summary = json.loads((demo / "summary.json").read_text("utf-8"))
    seen = visit(demo / "map.html")
    assert seen.text("h1") == seen.page.title() == summary["title"]
    assert seen.page.locator(".gw-sentence").all_text_contents() == headline(summary)
    assert seen.page.locator(".gw-warnings li").all_text_contents() == merged_notes(summary, "warnings")
    assert "Radio clocks may fail (DCF77)" in seen.text(".gw-legend")
    assert seen.text(".leaflet-control-scale").endswith(" m")
    listed = seen.page.locator(".leaflet-control-layers-overlays label").all_text_contents()
    assert {"Zones", "Chargers", "Transmitters", "Tracks", "Areas", "Receivers"} <= set(
        map(str.strip, listed)
    )


def test_a_click_on_a_zone_tells_why(demo, visit):
    zone = gpd.read_file(demo / "zones.geojson").query("service == 'Slonim'").iloc[0]
    seen = visit(demo / "map.html")
    seen.page.locator(".gw-service", has_text="Slonim").click()
    seen.look_at(zone.worst_lat, zone.worst_lon, 19)
    seen.click_at(zone.worst_lat, zone.worst_lon)
    seen.page.locator(".leaflet-popup").get_by_role("button", name="Zone", exact=True).click()
    told = seen.text(".leaflet-popup")
    assert f"Slonim: zone {zone.zone}" in told
    assert f"The station's signal\t{level_text(zone.wanted_dbuv_m, 'dBµV/m')}" in told
    assert f"Interference allowed\t{level_text(zone.allowed_db, zone.unit)}" in told
    assert level_text(zone.interference_db, zone.unit) in told
    assert told.index("Loran navigation may fail here.") < told.index("dB")
    assert f"Margin\t{level_text(zone.worst_margin_db)}" in told
    assert f"Charger {zone.main_charger}" in told
    assert "Clause: " in told


def test_a_click_on_a_receiver_or_a_charger_by_the_track_tells_why(demo, visit):
    seen = visit(demo / "map.html")
    receiver = pd.read_csv(demo / "receivers.csv").query("service == 'DCF77'").iloc[0]
    seen.look_at(receiver.worst_lat, receiver.worst_lon, 19)
    told = seen.click_at(receiver.worst_lat, receiver.worst_lon)
    for expected in (receiver.label, level_text(receiver.margin_db), f"Charger {receiver.main_charger}"):
        assert expected in told

    charger = (
        gpd.read_file(demo / "study.gpkg", layer="rail").to_crs(4326).query("verdict == 'too_close'").iloc[0]
    )
    seen.look_at(charger.geometry.y, charger.geometry.x, 19)
    told = seen.click_at(charger.geometry.y, charger.geometry.x)
    assert f"Distance\t{charger.distance_m:.2f} m" in told
    assert "Too close" in told
    assert "§A7.4.5" in told


def test_layers_and_shadings_switch(demo, visit):
    seen = visit(demo / "map.html")
    drawn = seen.page.locator(".leaflet-zones-pane canvas")
    seen.switch("Zones")
    assert drawn.count() == 0
    assert "may fail" not in seen.text(".gw-legend")
    seen.switch("Zones")
    assert drawn.count() == 1
    seen.switch("Zones of the other services")
    seen.page.get_by_role("button", name="Signal").click()
    assert "dBµV/m" in seen.text(".gw-legend")


def test_the_list_jumps_to_the_zone_with_most_people(demo, visit):
    zone = gpd.read_file(demo / "zones.geojson").query("service == 'DCF77'").nlargest(1, "people").iloc[0]
    seen = visit(demo / "map.html")
    seen.page.locator(".gw-zones button").first.click()
    assert f"zone {zone.zone}," in seen.text(".leaflet-popup")
    assert seen.page.evaluate(f"map.getBounds().contains([{zone.worst_lat}, {zone.worst_lon}])")


def test_a_base_map_is_requested_only_once_it_is_on(demo, visit):
    seen, tiles = visit(demo / "map.html"), []
    online, tile = re.compile("^https://"), '<svg xmlns="http://www.w3.org/2000/svg"/>'

    def serve(route):
        tiles.append(route.request.url)
        route.fulfill(body=tile, content_type="image/svg+xml")

    seen.page.route(online, serve)
    seen.page.locator(".leaflet-control-layers").hover()
    assert tiles == []
    with seen.page.expect_response(online):
        seen.switch("Grey map (online, BKG)")
    assert "topplus" in tiles[0]
    seen.page.wait_for_function("!document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')")


@pytest.mark.parametrize(("lat", "lon"), [(LAT, LON), (70.0, 23.0), (-16.8, 179.99995)])
def test_zones_are_exact_close_up_and_the_shading_lines_up(visit, lat, lon):
    # The first pad's zone is round, and the other two make one that is not.
    north, east = moved(lat, lon, 0, 150), moved(*moved(lat, lon, 0, 150), 90, 40)
    chargers = points([lon, north[1], east[1]], [lat, north[0], east[0]])
    result = geowpt.Study(chargers, threshold_dbua_m=40, cases="base").run()
    seen = visit(result)
    seen.page.get_by_role("button", name="Margin").click()
    seen.page.wait_for_function("map.geowpt.shading.element.complete")
    centre_lon = seen.page.evaluate("map.getCenter().lng")
    for outline in result.zones.geometry:
        corners = shapely.get_coordinates(outline)
        for pick, outwards_deg in ((np.argmin, 180), (np.argmax, 0)):
            edge_lon, edge_lat = corners[pick(corners[:, 1])]
            edge_lon = centre_lon + (edge_lon - centre_lon + 180) % 360 - 180

            def beyond(distance_m, at=(edge_lat, edge_lon, outwards_deg)):
                return moved(*at, distance_m)[0], at[1]

            seen.look_at(edge_lat, edge_lon, 23)
            assert seen.painted("zones", *beyond(-0.15))[3] > 0
            assert seen.painted("zones", *beyond(0.15))[3] == 0
            seen.look_at(edge_lat, edge_lon, 19)
            inside, outside = (seen.painted("shading", *beyond(step_m)) for step_m in (-0.8, 0.8))
            assert inside[1] < 140 < outside[1]  # The green of the classes under and over 0 dB


def test_a_study_with_no_exceedance(visit):
    seen = visit(geowpt.Study(points([LON], [LAT]), threshold_dbua_m=150).run())
    assert "not exceeded, even in the worst case" in seen.text(".gw-answer")
    assert "even in the worst case" in seen.click_at(LAT, LON)
    seen.switch("Zones")


def test_no_service_never_reads_as_protected(visit):
    seen = visit(geowpt.Study(points([80.0], [50.0]), services=["DCF77"]).run())
    assert "no all clear" in seen.text(".gw-answer")
    assert "no service" in seen.text(".gw-warnings")
    assert "not assessed" in seen.text(".gw-legend")
    assert any(seen.painted("reception", 50.0, 80.0 + step / 1e6)[3] for step in range(0, 60, 3))
    told = seen.click_at(50.0, 80.0)
    assert "Not assessed" in told
    assert "Within the limit" not in told


def test_a_railway_check_alone(visit):
    track = gpd.GeoDataFrame(
        {"name": ["Ring"]}, geometry=[shapely.LineString([(13.3, LAT), (13.5, LAT)])], crs=4326
    )
    lat, _ = moved(LAT, LON, 0, 3)
    seen = visit(geowpt.check_rail(points([LON, LON], [lat, LAT + 0.002], id=["near", "far"]), track))
    assert "1 too close to a track" in seen.text(".gw-answer")
    assert "Clear" in seen.click_at(LAT + 0.002, LON)
    seen.look_at(LAT, LON, 20)
    told = seen.click_at(LAT, LON + 0.0002)
    assert "Track: Ring" in told
    assert "Charger near\t3.0" in told


def test_probability_has_its_own_shading_and_outlines(visit):
    seen = visit(geowpt.Study(points([LON], [LAT]), threshold_dbua_m=40, snapshots=1000, activity=0.3).run())
    seen.page.get_by_role("button", name="Probability").click()
    assert "Probability of exceedance, %" in seen.text(".gw-legend")
    place = moved(LAT, LON, 90, 10)
    seen.page.wait_for_function("map.geowpt.shading.element.complete")
    seen.look_at(*place, 19)
    assert seen.painted("shading", *place)[:3] == pytest.approx([0x9B, 0x8B, 0xC6], abs=2)  # 20 to 50 %
    seen.look_at(*place, 23)  # The raster is coarse here, so the exact outlines are filled.
    assert seen.painted("chances", *place)[3] > 0
    seen.click_at(*place)
    seen.page.locator(".leaflet-popup").get_by_role("button", name="Probability").click()
    assert "10 % or more" in seen.text(".leaflet-popup")


def test_coverage_hatches_where_the_field_is_too_weak(visit):
    seen = visit(geowpt.coverage("DCF77", (5, 48, 85, 60)))
    assert "40 dBµV/m" in seen.text(".gw-answer")
    assert "no all clear" in seen.click_at(50, 80)
    assert "only at night" in seen.click_at(55, 55)
    assert seen.click_at(54, 12) == ""


def test_a_hundred_thousand_chargers_keep_every_zone(visit, tmp_path):
    result = geowpt.Study(scattered(100_000, 0.5), threshold_dbua_m=40, cases="base").run()
    result.map().save(tmp_path / "large.html")
    assert (tmp_path / "large.html").stat().st_size < 25e6
    seen = visit(tmp_path / "large.html")
    assert seen.page.locator(".gw-gathered").all_inner_texts() == []
    zone = result.zones.iloc[-1]
    seen.look_at(zone.worst_lat, zone.worst_lon, 19)
    assert f"zone {zone.zone}" in seen.click_at(*moved(zone.worst_lat, zone.worst_lon, 90, 10))
    seen.switch("Chargers")


def test_what_does_not_fit_is_gathered_and_the_map_says_so(visit, monkeypatch):
    monkeypatch.setattr(zones, "_POINTS", 20_000)
    monkeypatch.setattr(features, "_CHARGERS", 500)
    monkeypatch.setattr(shading, "_CHARGERS_WITH_MARGIN", 500)
    result = geowpt.Study(scattered(2000, 0.2), threshold_dbua_m=40).run()
    seen = visit(result)
    assert "smaller zones of threshold are gathered" in seen.text(".gw-gathered")
    assert "2,000 chargers are gathered" in seen.text(".gw-gathered")
    assert "the margin is not shaded" in seen.text(".gw-gathered")
    counts = seen.page.evaluate(
        """() => {
          const sum = (column) => column.reduce((a, b) => a + b), {service, study} = map.geowpt;
          const {zones, gathered} = service.cases.base;
          return [zones.shapes.length + sum(gathered.count), sum(study.chargers.count)];
        }"""
    )
    assert counts == [len(result.zones), 2000]
    seen.page.locator(".gw-zones button").first.click()
    assert f"Charger {result.zones.nlargest(1, 'area_m2')['main_charger'].item()}" in seen.text(
        ".leaflet-popup"
    )
    zone = result.zones.iloc[1500]
    seen.look_at(zone.worst_lat, zone.worst_lon, 21)
    assert "in this square" in seen.click_at(zone.worst_lat, zone.worst_lon)


def test_sixteen_services(visit):
    names = [f"Station {number}" for number in range(16)]
    sites = points(LON + np.arange(16) / 10, [LAT + 0.5] * 16, name=names, service="sfts")
    sites = sites.assign(frequency_khz=60.0 + np.arange(16), power_kw=1.0)
    seen = visit(geowpt.Study(scattered(3, 0.002), transmitters=sites, services=names, ground="land").run())
    for name in names[::5]:
        seen.page.locator(".gw-service", has_text=name).first.click()
        assert f"may fail ({name})" in seen.text(".gw-legend")
    assert seen.page.locator(".gw-service").count() == 16


def test_a_phone_shows_the_answer_and_leaves_room_for_the_map(demo, visit):
    seen = visit(demo / "map.html", PHONE)
    assert seen.page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
    panel, legend = (seen.page.locator(name).bounding_box() for name in (".gw-panel", ".gw-legend"))
    assert legend["y"] - panel["height"] > PHONE[1] / 2
    assert seen.page.locator(".gw-answer").is_visible()
    seen.page.get_by_label("Show or hide the details").click()
    seen.page.locator(".gw-zones button").first.click()
    seen.page.wait_for_function("!map.getContainer().querySelector('.leaflet-pan-anim')")
    popup = seen.page.locator(".leaflet-popup").bounding_box()
    assert 0 <= popup["x"] <= PHONE[0] - popup["width"]
    assert popup["y"] >= panel["height"]


def test_the_users_own_layers_work_offline_and_join_the_control(visit):
    chart = geowpt.Study(points([LON], [LAT]), threshold_dbua_m=40).run().map()
    group = folium.FeatureGroup(name="Mine").add_to(chart)
    folium.Marker([LAT, LON], popup="My own popup").add_to(group)
    folium.GeoJson(shapely.Point(LON, LAT - 0.0002).buffer(0.00005), name="My shape").add_to(chart)
    seen = visit(chart)
    seen.page.locator("img.leaflet-marker-icon").click()
    assert "My own popup" in seen.text(".leaflet-popup")
    seen.switch("Mine")
    assert seen.page.locator("img.leaflet-marker-icon").count() == 0


def test_a_notebook_cell_that_gets_its_size_late(visit, tmp_path):
    chart = geowpt.Study(points([LON], [LAT]), threshold_dbua_m=40).run().map()
    cell = f'<meta charset="utf-8"><main hidden>{chart._repr_html_()}</main>'
    (tmp_path / "notebook.html").write_text(cell, "utf-8")
    page = visit(tmp_path / "notebook.html").page
    page.evaluate("document.querySelector('main').hidden = false")
    page.frames[1].wait_for_function(
        f"{chart.get_name()}.getZoom() > 18 && {chart.get_name()}.getZoom() < 22"
    )
    assert "is exceeded" in page.frames[1].locator(".gw-answer").inner_text()


def test_packed_columns_come_back(demo, visit):
    values = np.random.default_rng(2).normal(0, 10.0 ** np.arange(12).repeat(20)).round(2)
    content = {
        "plain": packing.numbers([np.nan, *values], 0.01),
        "smooth": packing.numbers(values, 0.01, differences=2),
        "texts": packing.texts(["b", None, "ä", "b"]),
    }
    script = "(content) => Object.values(geowpt.opened(content)).map((column) => [...column])"
    plain, smooth, texts = visit(demo / "map.html").page.evaluate(script, content)
    np.testing.assert_array_equal(plain, [np.nan, *values])
    np.testing.assert_array_equal(smooth, values)
    assert texts == ["b", "", "ä", "b"]
