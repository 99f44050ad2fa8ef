"""A permit's notice: one printed page, with a site plan."""

import base64
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geowpt.analysis.permit.assess import Assessment, Surroundings
from geowpt.analysis.rail.corridors import corridors
from geowpt.analysis.rail.network import Network
from geowpt.analysis.rail.railway import Railway
from geowpt.errors import InputError
from geowpt.geometry.lattice import Box
from geowpt.outputs.map.mercator import Mercator, Paths, box_deg
from geowpt.outputs.report.drawing import Mark, Picture
from geowpt.outputs.report.frame import page
from geowpt.outputs.report.landmarks import Name, framed, landmarks, placed_names
from geowpt.outputs.text import permit as words

_PLAN_PX = (680, 230, 230)
_LEAST_REACH_M, _MOST_REACH_M = 30.0, 1500.0
_LOGO_PX = (480, 160)
_WARNINGS_SHOWN = 3


def notice_html(content: dict[str, Any], found: Assessment, around: Surroundings) -> str:
    """Return notice.html."""
    options, today = found.application.options, date.today()
    return page(
        "notice.html.jinja",
        permit=content,
        options=options,
        words=words,
        date=options.date or f"{today.day} {today:%B %Y}",
        logo=options.logo and logo_url(options.logo),
        plan=_site_plan(content, found, around),
        warnings=content["input_warnings"][:_WARNINGS_SHOWN],
    )


def logo_url(path: Any) -> str:
    """Return an image, made small, as a data URL."""
    from PIL import Image

    try:
        with Image.open(Path(path).expanduser(), formats=["PNG", "JPEG"]) as image:
            image.thumbnail(_LOGO_PX)
            image.convert("RGBA").save(file := BytesIO(), "png")
    except (OSError, TypeError, Image.DecompressionBombError):
        raise InputError(f"The logo '{path}' cannot be read. Give a PNG or JPEG file.") from None
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


def _site_plan(content: dict[str, Any], found: Assessment, around: Surroundings) -> dict[str, Any]:
    mercator = Mercator(around.context.placed.frame)
    pads = mercator.xy(shapely.get_coordinates(found.application.chargers.geometry.array))
    move = content["move_to"]
    moved = np.empty((0, 2)) if move is None else mercator.xy(np.array([[move["lon"], move["lat"]]]))
    clocks_m = content["clocks"]["radius_m"] or 0
    reach_m = np.clip(1.2 * max(content["nearest_track_m"] or 0, clocks_m), _LEAST_REACH_M, _MOST_REACH_M)
    box = Box.around(*pads.T).padded(reach_m * mercator.stretch)
    box = box.joined(Box.around(*moved.T).padded(box.span / 12)) if len(moved) else box
    picture = Picture.around(box, *_PLAN_PX)
    seen = shapely.box(*box_deg(picture.box.padded(picture.box.span / 5)))

    drawn = landmarks(picture, mercator, around.context.inputs.backdrops, None)
    marks, names = drawn.pop("marks"), list[Any]()
    if around.receivers is not None:
        shapes = around.receivers.shapes[shapely.intersects(around.receivers.shapes, seen)]
        is_solid = shapely.get_dimensions(shapes) == 2
        marks.append(
            Mark("receiver-protected", picture.outlines(mercator.from_degrees(shapes[is_solid])), "Receiver")
        )
        points = mercator.xy(shapely.get_coordinates(shapes[~is_solid]))
        marks.append(Mark("receiver-protected", picture.markers(points, "square"), "Receiver", "square"))
    if clocks_m:
        ring = shapely.Point(pads.mean(axis=0)).buffer(clocks_m * mercator.stretch, 32)
        marks.append(Mark("worst", picture.outlines(Paths.of(np.array([ring]))), "Radio clocks may fail"))
    if around.railway is not None:
        more, names = _tracks(around.railway, content, seen, picture, mercator)
        marks += more
    if around.existing is not None:
        others = mercator.xy(shapely.get_coordinates(around.existing.placed.chargers.geometry.array))
        marks.append(Mark("charger", picture.markers(others, "dot"), "Existing charger", "dot"))
    if len(moved):
        arrow = shapely.LineString([pads[0], moved[0]])
        marks.append(Mark("locator", picture.outlines(Paths.of(np.array([arrow])))))
        marks.append(
            Mark("locator", picture.markers(moved, "small ring"), "Position to move to", "small ring")
        )
    marks.append(Mark("too_close", picture.markers(pads, "diamond"), "Site", "diamond"))
    return framed(
        picture, mercator, drawn | {"names": placed_names(iter(names), picture) or drawn["names"]}, marks
    )


def _tracks(
    railway: Railway, content: dict[str, Any], seen: shapely.Geometry, picture: Picture, mercator: Mercator
) -> tuple[list[Mark], list[Name]]:
    """Return the tracks in view, the strip that the nearest rule bars, and their names, the nearest first."""
    rows = np.flatnonzero(shapely.intersects(railway.lines, seen))
    lines = shapely.intersection(railway.lines[rows], seen)
    if len(rows) == 0:
        return [], []
    marks = []
    rules = (each for each in content["checks"] if each["subject"] == "railway" and each["name"] == "ats")
    for rule in rules:
        strips = mercator.from_degrees(np.array(corridors(Network.of(lines), rule["required_m"])))
        marks.append(
            Mark("corridor", picture.outlines(strips), f"Within {rule['required_m']:g} m of a track")
        )
    marks.append(Mark("track", picture.outlines(mercator.from_degrees(lines)), "Track", "line"))
    inner = shapely.box(*box_deg(picture.box.padded(-30 * picture.pixel)))
    shown, nearest = shapely.intersection(lines, inner), content["nearest_track"]["track"]
    names = [
        Name(railway.names.iloc[row], "street", *mercator.xy(shapely.get_coordinates(middle))[0])
        for share in (0.25, 0.75, 0.5)
        for row, line in zip(rows, shown, strict=True)
        if line.length and not (middle := line.interpolate(share, normalized=True)).is_empty
    ]
    return marks, sorted(names, key=lambda name: name.text != nearest)
