"""A folium map that carries all it needs, and asks nothing of the network."""

import json
import re
from base64 import b64encode
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from html import escape
from importlib.resources import files
from typing import Any, cast

import folium
from branca.element import CssLink, Element, Figure, JavascriptLink
from folium.map import Layer

_SCRIPTS = "text data canvas labels cards layers basemap zones rail city legend search panel link main"
_MARKER_IMAGES = {"iconUrl": "marker-icon", "iconRetinaUrl": "marker-icon-2x", "shadowUrl": "marker-shadow"}


def script_json(content: Any) -> str:
    """Return JSON that stays data inside a script element, whatever its texts hold."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


class OfflineMap(folium.Map):
    """Layers that the user adds are drawn over the study, and join its layer control."""

    glyphicons_css = ""

    def __init__(self, title: str, content_json: str, centre_deg: tuple[float, float]) -> None:
        super().__init__(centre_deg, tiles=None, zoom_control=False, font_size="13px", zoom_snap=0.1)
        self.default_js, self.default_css = [], []
        self._id = sha256(content_json.encode()).hexdigest()[:32]  # folium's own is random.
        self._title = title
        self.add_child(_DrawCall(content_json), name="study")

    def render(self, **kwargs: Any) -> None:  # type: ignore[override]
        figure = cast(Figure, self.get_root())
        figure.header.add_child(_Verbatim(f"<title>{escape(self._title)}</title>"), name="title")
        figure.header.add_child(_Verbatim(_head()), name="leaflet")
        if any(isinstance(each, folium.Icon) for each in _descendants(self)):
            self._link_icon_fonts(figure.header)
        super().render(**kwargs)
        children = self._children.values()
        listed = [
            [each.get_name(), escape(each.layer_name), each.overlay]
            for each in children
            if isinstance(each, Layer) and each.control
        ]
        if any(isinstance(each, folium.LayerControl) for each in children):
            listed = []
        figure.script.add_child(
            _Verbatim(f"{self.get_name()}.geowpt.listLayers({script_json(listed)});"),
            name=f"{self.get_name()}_listed",
            index=len(figure.script._children),
        )

    def _link_icon_fonts(self, header: Element) -> None:
        """folium's own marker icons cannot be drawn without their files."""
        header.add_child(
            _Verbatim(f"<style>{getattr(folium.Map, 'glyphicons_css', '')}</style>"), name="glyphicons"
        )
        for links, kind in ((folium.Map.default_js, JavascriptLink), (folium.Map.default_css, CssLink)):
            for name, url in links:
                if name.startswith(("awesome", "glyphicons")):
                    header.add_child(kind(url), name=name)


class _Verbatim(Element):
    """Text that is never taken for a Jinja template, as a plain Element's is."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _DrawCall(Element):
    """The call that draws the study, after the map is made and before the user's layers."""

    def __init__(self, content_json: str) -> None:
        super().__init__()
        self.content_json = content_json

    def render(self, **kwargs: Any) -> str:
        assert self._parent is not None
        name = self._parent.get_name()
        call = _Verbatim(f"geowpt.show({name}, {self.content_json});")
        cast(Figure, self.get_root()).script.add_child(call, name=f"{name}_study")
        return ""


def _descendants(element: Element) -> Iterator[Element]:
    for child in element._children.values():
        yield child
        yield from _descendants(child)


@cache
def _head() -> str:
    """Return Leaflet and our own styles and scripts, inlined."""
    leaflet, ours = files("xstatic.pkg.leaflet") / "data", files(__package__) / "web"

    def image(name: str) -> str:
        return (
            f"data:image/png;base64,{b64encode((leaflet / 'images' / f'{name}.png').read_bytes()).decode()}"
        )

    leaflet_css = (leaflet / "leaflet.css").read_text("utf-8")
    leaflet_css = re.sub(r"url\(images/([\w-]+)\.png\)", lambda found: f"url({image(found[1])})", leaflet_css)
    leaflet_js = re.sub(r"//# sourceMappingURL=.*", "", (leaflet / "leaflet.js").read_text("utf-8"))
    markers = script_json({option: image(name) for option, name in _MARKER_IMAGES.items()})
    scripts = "\n".join((ours / f"{name}.js").read_text("utf-8") for name in _SCRIPTS.split())
    return (
        '<link rel="icon" href="data:,">\n'
        f"<style>{leaflet_css}\n{(ours / 'map.css').read_text('utf-8')}</style>\n"
        f"<script>{leaflet_js}</script>\n"
        f'<script>L.Icon.Default.imagePath = ""; L.Icon.Default.mergeOptions({markers});\n'
        f'var geowpt = (() => {{\n"use strict";\n{scripts}\nreturn {{ show, opened }};\n}})();</script>'
    )
