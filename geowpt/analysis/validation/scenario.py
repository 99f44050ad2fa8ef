"""A whole study as data: its input files, its options, and the answers that it must give."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

import pandas as pd
from pyproj import Geod

from geowpt.analysis.validation.case import STUDIES, YES_OR_NO, Case

Place = tuple[float, float]  # Longitude, latitude


class StudyAnswer(Protocol):
    """The parts of a study's result that the checks read: only what a user gets."""

    @property
    def summary(self) -> dict[str, Any]: ...

    @property
    def layers(self) -> Mapping[str, pd.DataFrame]: ...


@dataclass(frozen=True)
class Expected:
    """One answer, and how to read it from a result. The other fields are those of `Case`."""

    name: str
    value: float
    tolerance: float
    unit: str
    basis: str
    read: Callable[[StudyAnswer], float]
    derivation: str = ""
    fitted: bool = False

    def derived(self, derivation: str) -> "Expected":
        """Return the same answer, marked as worked out by hand in this way."""
        return replace(self, derivation=derivation)


@dataclass(frozen=True)
class Scenario:
    """One study. `files` holds each input's text by file name, whose stem is the option that takes it."""

    name: str
    source: str
    description: str
    files: Mapping[str, str]
    options: Mapping[str, Any]
    expected: tuple[Expected, ...]

    def cases(self, answer: StudyAnswer) -> Iterator[Case]:
        """Set each expected value beside the study's."""
        case = partial(Case, self.source, check=self.name, setup=self.description, part=STUDIES)
        for each in self.expected:
            yield case(
                f"{self.name}: {each.name}",
                *(each.value, float(each.read(answer)), each.tolerance, each.unit, each.basis),
                fitted=each.fitted,
                derivation=each.derivation,
            )


def moved(place: Place, distance_m: float, bearing_deg: float = 0) -> Place:
    """Return the place at a distance along a geodesic, by default to the north."""
    return Geod(ellps="WGS84").fwd(*place, bearing_deg, distance_m)[:2]


def row(place: Place, **columns: object) -> dict[str, object]:
    """Return one row of an input table."""
    return {"lon": round(place[0], 9), "lat": round(place[1], 9), **columns}


def csv(*rows: dict[str, object]) -> str:
    """Return the text of an input table."""
    return pd.DataFrame(rows, dtype=object).to_csv(index=False, lineterminator="\n")


def geojson(kind: str, coordinates: Any, **properties: object) -> str:
    """Return the text of a layer with one feature."""
    geometry = {"type": kind, "coordinates": coordinates}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


def service(answer: StudyAnswer) -> dict[str, Any]:
    """Return the summary of the study's only service."""
    (only,) = answer.summary["services"].values()
    return only


def radius(
    value_m: float, share: float = 0.0025, basis: str = "0.25 %: a zone is a polygon", case: str = "base"
) -> Expected:
    """Expect the radius of the circle that is as large as the zones."""

    def read(answer: StudyAnswer) -> float:
        found = service(answer) if case == "base" else service(answer)["cases"].get(case, {})
        return math.sqrt(found.get("area_m2", 0) / math.pi)

    name = "radius" if case == "base" else f"{case}-case radius"
    return Expected(name, value_m, value_m * share, "m", basis, read)


def wanted(value_dbuv_m: float) -> Expected:
    """Expect the least wanted field at the chargers."""
    basis = "0.05 dB: the ground wave is interpolated between paths"
    return Expected(
        "wanted field",
        value_dbuv_m,
        0.05,
        "dBµV/m",
        basis,
        lambda answer: service(answer)["wanted_dbuv_m"][0],
    )


def outcome(word: str) -> Expected:
    """Expect the outcome of the study's only service."""
    return _verdict(f"the service is `{word}`", lambda answer: service(answer)["outcome"] == word)


def margin(
    receiver: str, value_db: float, tolerance_db: float, basis: str, column: str = "margin_db"
) -> Expected:
    """Expect a receiver's margin."""
    name = f"{'margin' if column == 'margin_db' else 'worst-case margin'} at {receiver}"
    return Expected(name, value_db, tolerance_db, "dB", basis, _cell("receivers", receiver, column))


def receiver_is(receiver: str, word: str) -> Expected:
    """Expect a receiver's outcome."""
    read = _cell("receivers", receiver, "outcome")
    return _verdict(f"the receiver at {receiver} is `{word}`", lambda answer: read(answer) == word)


def charger_is(charger: str, word: str) -> Expected:
    """Expect a charger's railway verdict."""
    read = _cell("rail", charger, "verdict")
    return _verdict(f"{charger} is `{word}`", lambda answer: read(answer) == word)


def track_distance(charger: str, value_m: float, column: str = "required_m") -> Expected:
    """Expect the distance that a charger must keep from the track, or that it must move."""
    name = f"{charger} must {'keep' if column == 'required_m' else 'move'}"
    return Expected(
        name,
        value_m,
        0.02,
        "m",
        "0.02 m: distances are given to the centimetre",
        _cell("rail", charger, column),
    )


def _verdict(name: str, holds: Callable[[StudyAnswer], bool]) -> Expected:
    return Expected(name, 1, 0, YES_OR_NO, "a verdict is exact", holds)


def _cell(layer: str, row_id: str, column: str) -> Callable[[StudyAnswer], Any]:
    return lambda answer: answer.layers[layer].set_index("id").at[row_id, column]
