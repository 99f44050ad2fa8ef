"""Make the pictures in docs/images from the examples. It needs Playwright, Chromium and python3-qgis."""

import os
import shutil
import subprocess
import sys
import tempfile
from io import BytesIO
from pathlib import Path

from PIL import Image, ImageChops
from playwright.sync_api import Browser, Page, sync_playwright

import geowpt

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"


def save(picture: Image.Image, name: str) -> None:
    few = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    few.save(path := ROOT / "docs" / "images" / name, optimize=True)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1000:.0f} kB")


def opened(browser: Browser, path: Path, width: int, height: int) -> Page:
    page = browser.new_page(
        viewport={"width": width, "height": height}, device_scale_factor=1.25, offline=True
    )
    page.goto(path.as_uri())
    return page


def shot(page: Page) -> Image.Image:
    page.wait_for_timeout(800)
    return Image.open(BytesIO(page.screenshot()))


def clicked(page: Page, lat: float, lon: float) -> Page:
    script = "(place) => window[document.querySelector('.folium-map').id].latLngToContainerPoint(place)"
    point = page.evaluate(script, [lat, lon])
    page.mouse.click(point["x"], point["y"])
    return page


def in_qgis(folder: Path) -> Image.Image:
    """Return the map as study.qgz opens."""
    script = ROOT / "tests" / "outputs" / "qgis" / "inside_qgis.py"
    clean = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(folder.parent), "PATH": os.defpath}
    subprocess.run(
        ["/usr/bin/python3", script, folder.parent, folder], env=clean, check=True, capture_output=True
    )
    picture = Image.open(folder.with_suffix(".png")).convert("RGB")
    return picture.crop(ImageChops.invert(picture).getbbox())


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        sys.exit("There is no Chromium on PATH.")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        demo, city = (
            geowpt.Study.from_file(EXAMPLES / name / "study.toml").run().save(Path(scratch, name))
            for name in ("demo", "city")
        )
        save(shot(clicked(opened(browser, demo / "map.html", 1360, 860), 54.5122, 18.5272)), "demo-map.png")
        save(shot(opened(browser, demo / "report.html", 860, 1060)), "report.png")
        save(in_qgis(city), "qgis.png")
        tracks = EXAMPLES / "railway" / "made_up_tracks.geojson"
        checked = geowpt.check_rail(tracks.with_name("made_up_chargers.csv"), tracks).save(
            Path(scratch, "rail")
        )
        save(shot(opened(browser, checked / "map.html", 1360, 700)), "railway-map.png")
        permit = geowpt.permit(
            52.30003,
            11.0497,
            pads=2,
            tracks=tracks,
            position_uncertainty_m=1,
            reference="2027-014",
            date="4 January 2027",
        )
        save(
            shot(opened(browser, permit.save(Path(scratch, "permit")) / "notice.html", 860, 800)),
            "notice.png",
        )


if __name__ == "__main__":
    main()
