"""Find the emission profile or limit that a user names: a published one, or a file."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geowpt.catalogue.measured import measured_profile
from geowpt.catalogue.profiles import PROFILES, Profile, get_profile
from geowpt.options.reading import ReadSpec

if TYPE_CHECKING:
    from geowpt.inputs.spectrum import Readings

_LIMIT_HEADER = re.compile("limit|grenzwert|許容|限度|限值", re.I)


class _ReadingsSpec(ReadSpec):
    """No option maps the columns of a measurement, so the cure for an unknown header is to rename it."""

    def option(self, name: str) -> str:
        return "--" + name.replace("_", "-")

    def mapping_hint(self, *ours: str) -> str:
        return "the header " + " and ".join(f"'{name}'" for name in ours)


def is_profile_name(name_or_path: Any) -> bool:
    """Say whether a value is meant as the name of a published profile, even a misspelt one."""
    if not isinstance(name_or_path, str):
        return False
    looks_like_file = re.search(r"[/\\]|\.[A-Za-z]", name_or_path) or Path(name_or_path).is_file()
    return name_or_path.strip().casefold() in PROFILES or not looks_like_file


def load_profile(
    name_or_path: str | PathLike[str], distance_m: float | None = None, spec: ReadSpec | None = None
) -> Profile:
    """Return a published profile by name, or the profile of a measurement.

    `distance_m` is the measuring distance, for a table that states none.
    """
    if is_profile_name(name_or_path):
        return get_profile(str(name_or_path))
    readings = load_readings(name_or_path, distance_m, spec)
    profile = measured_profile(
        readings.frequency_khz, readings.level_dbua_m, readings.distance_m, readings.name
    )
    return replace(
        profile,
        assumptions=(*readings.notes.assumptions, *profile.assumptions),
        doubts=(*readings.notes.warnings, *profile.doubts),
        sha256=readings.sha256,
    )


def load_readings(source: Any, distance_m: float | None = None, spec: ReadSpec | None = None) -> "Readings":
    """Read a measurement: a frequency, and a level for each antenna axis or turntable angle."""
    from geowpt.inputs.spectrum import load_spectrum  # The calculators start a second sooner without GDAL.

    return load_spectrum(source, _ReadingsSpec(**vars(spec or ReadSpec())), distance_m)


def load_limit_corners(source: Any, spec: ReadSpec | None = None) -> "Readings":
    """Read the corners of a limit line. A column named as a limit wins over any readings beside it."""
    from geowpt.inputs.reading import Reading
    from geowpt.inputs.table import Subject
    from geowpt.inputs.vocabulary import SPECTRUM

    spec = spec or ReadSpec()
    headers = Reading(source, Subject("limits", SPECTRUM), _ReadingsSpec(**vars(spec))).headers
    if named := next(filter(_LIMIT_HEADER.search, headers), None):
        spec = replace(spec, columns={"level_dbua_m": named})
    return load_readings(source, None, spec)
