import re

import pytest
import shapely

import geowpt
from tests.places import lines, placed, points


@pytest.mark.parametrize("width", [375, 1280])
def test_the_report_fits_the_screen(demo, visit, width):
    page = visit(demo / "report.html", (width, 800)).page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("svg.map path.zone").first.bounding_box()["width"] > 100


def test_the_report_prints_on_a4_with_nothing_cut_off(demo, visit):
    page = visit(demo / "report.html", (680, 1000)).page  # A4 within its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True))
    assert set(sizes) == {(b"594", b"841")}
    assert 3 <= len(sizes) <= 12


@pytest.mark.filterwarnings("ignore::geowpt.InputWarning")
@pytest.mark.parametrize(
    ("north_m", "finding"), [(3, "objection"), (13, "conditions"), (300, "no objection")]
)
def test_the_notice_prints_on_one_page(visit, tmp_path, north_m, finding):
    site = placed(shapely.Point(0, north_m))
    permit = geowpt.permit(
        site.y,
        site.x,
        4,
        tracks=lines([[(-200, 0), (200, 0)]], name=["Ring line"]),
        receivers=points([(east_m, 20) for east_m in range(5, 30)]) if north_m == 3 else None,
        applicant="Made-up Charging " * 11,
        site="Made-up Street " * 13,
        letterhead="Made-up Railway Office\n1 Made-up Street",
    )
    page = visit(permit.save(tmp_path / "permit") / "notice.html").page
    assert permit.finding == finding
    assert finding in page.inner_text("body").lower()
    assert re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", page.pdf(prefer_css_page_size=True)) == [
        (b"594", b"841")
    ]
