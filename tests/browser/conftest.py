import shutil
from dataclasses import dataclass, field

import pytest

from geowpt.cli.app import main

DESKTOP = (1280, 800)


@pytest.fixture(scope="session")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("there is no Chromium on PATH")
    return program


@pytest.fixture(scope="module")  # Playwright runs an event loop, which must not outlive these tests.
def browser(chromium):
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="session")
def demo(chromium, tmp_path_factory):
    """The folder that `geowpt demo` writes."""
    folder = tmp_path_factory.mktemp("demo") / "out"
    with pytest.raises(SystemExit, match="0"):
        main(["demo", "-o", str(folder)])
    return folder


@dataclass
class Visit:
    """An open page. In its scripts, `map` is the Leaflet map."""

    page: object
    errors: list = field(default_factory=list)
    requests: list = field(default_factory=list)

    def text(self, selector):
        return self.page.locator(selector).first.inner_text()

    def look_at(self, lat, lon, zoom):
        self.page.evaluate(f"map.closePopup().setView([{lat}, {lon}], {zoom}, {{animate: false}}) && 0")

    def click_at(self, lat, lon):
        """Click a place, and return the text of the popup."""
        self.page.evaluate("map.closePopup() && 0")
        self.page.locator(".leaflet-popup").wait_for(state="detached")
        point = self.page.evaluate(f"map.latLngToContainerPoint([{lat}, {lon}])")
        self.page.mouse.click(point["x"], point["y"])
        return self.text(".leaflet-popup") if self.page.locator(".leaflet-popup").count() else ""

    def painted(self, pane, lat, lon):
        """Return the red, green, blue and opacity that a pane has at a place."""
        return self.page.evaluate(
            """([pane, lat, lon]) => {
              const {x, y} = map.latLngToContainerPoint([lat, lon]);
              const copy = new OffscreenCanvas(1, 1).getContext("2d");
              for (const canvas of map.getPane(pane).querySelectorAll("canvas")) {
                const box = canvas.getBoundingClientRect();
                copy.drawImage(canvas, Math.round(box.left - x), Math.round(box.top - y));
              }
              return [...copy.getImageData(0, 0, 1, 1).data];
            }""",
            [pane, lat, lon],
        )

    def switch(self, layer):
        self.page.locator(".leaflet-control-layers").hover()
        self.page.get_by_label(layer, exact=True).click()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a file, a result's map or a folium map with no network. Any error or request fails the test."""
    visits = []

    def open_page(source, size=DESKTOP):
        if hasattr(source, "map"):
            source = source.map()
        if hasattr(source, "get_root"):
            source.save(path := tmp_path / f"map{len(visits)}.html")
            source = path
        context = browser.new_context(viewport={"width": size[0], "height": size[1]}, offline=True)
        visit = Visit(page := context.new_page())
        visits.append(visit)

        def refuse(route):
            visit.requests.append(route.request.url)
            route.abort()

        page.set_default_timeout(8_000)
        page.route(lambda url: url != source.as_uri(), refuse)
        page.on("console", lambda message: message.type == "error" and visit.errors.append(message.text))
        page.on("pageerror", lambda error: visit.errors.append(error.stack))
        page.on("dialog", lambda dialog: (visit.errors.append(dialog.message), dialog.dismiss()))
        page.goto(source.as_uri())
        page.evaluate("void (window.map = window[document.querySelector('.folium-map')?.id])")
        return visit

    yield open_page
    for each in visits:
        each.page.context.close()
        assert each.errors == []
        assert each.requests == []
