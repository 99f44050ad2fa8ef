"""The unit of a DEM's heights, from wherever its producer wrote it."""

import re
from pathlib import Path

from pyproj import CRS

from geowpt.errors import InputError
from geowpt.inputs.surface.raster_files import RasterSource
from geowpt.inputs.surface.raster_open import open_raster
from geowpt.notes import Notes

_FOOT_M = 0.3048  # The US survey foot is 2 parts in a million longer.
_UNITS_M = {"m": 1.0, "met": 1.0, "dm": 0.1, "dec": 0.1, "cm": 0.01, "cen": 0.01, "mm": 0.001, "mil": 0.001}
_NO_UNIT = ("", "unknown", "unspecified", "none", "no")
_TAG = re.compile(r"(?i)(z|vert(ical)?|elev(ation)?|height)?[ _]?unit(s|type)?")
_SIDECAR_LINE = re.compile(r"(?im)^\s*z ?units[ \t=]+(\S+)")  # Esri's old .prj, and a BIL's or ENVI's .hdr
_VRT_SCALING = re.compile(rb"<(ScaleRatio>(?!1<)|DstMax>|LUT>|Scale>|PixelFunctionType>)")
_CURE = "Give --dem-unit ft or --dem-unit m."


def height_unit_m(file: RasterSource, named: str | None, notes: Notes) -> float:
    """Return the metres in one unit of a DEM's values. `named` is the user's word, which wins."""
    unit_m = _in_metres(named, file.name) if named else _stated_m(file)
    if unit_m == _FOOT_M:
        notes.assume("The DEM's heights are in feet.")
    if unit_m is not None:
        return unit_m
    if abs(file.crs.axis_info[0].unit_conversion_factor - _FOOT_M) < 1e-3:
        raise InputError(
            f"{file.name} is mapped in feet, and does not say whether its heights are too. {_CURE}"
        )
    notes.assume("The DEM names no unit, so its heights are taken as metres (--dem-unit).")
    return 1.0


def _stated_m(file: RasterSource) -> float | None:
    """Return a raster's own unit. gdalbuildvrt drops that of the sources, so a VRT may need theirs."""
    if (own_m := _own_m(file.path)) is not None:
        return own_m
    sources_m = {_own_m(part) for part in file.parts[1:]} - {None}
    if sources_m <= {1.0}:
        return next(iter(sources_m), None)
    if len(sources_m) > 1:
        raise InputError(
            f"The tiles of {file.name} differ in their unit of height. Name their folder instead."
        )
    if _VRT_SCALING.search(file.path.read_bytes()):
        raise InputError(f"{file.name} rescales heights that are not in metres, and names no unit. {_CURE}")
    return sources_m.pop()


def _own_m(path: Path) -> float | None:
    with open_raster(path)[0] as dataset:
        tags = dataset.tags() | dataset.tags(1)
        words = [dataset.units[0] or "", *(value for key, value in tags.items() if _TAG.fullmatch(key))]
        axes = CRS.from_wkt(dataset.crs.to_wkt()).axis_info if dataset.crs else []
    words += [axis.unit_name for axis in axes[2:]]
    beside = [path.with_suffix(suffix) for suffix in (".prj", ".PRJ", ".hdr", ".HDR")]
    for sidecar in filter(Path.is_file, [*beside, *([path.with_name("prj.adf")] * (path.suffix == ".adf"))]):
        for word in _SIDECAR_LINE.findall(sidecar.read_text(encoding="latin-1")):
            if re.fullmatch(r"[1-9]\d*(\.\d*)?", word):  # Esri's other form: the units in one metre
                return _FOOT_M if abs(float(word) * _FOOT_M - 1) < 1e-3 else 1 / float(word)
            words.append(word)
    return next((unit_m for word in words if (unit_m := _in_metres(word, path.name))), None)


def _in_metres(word: str, name: str) -> float | None:
    unit = word.strip().lower()
    if unit in _NO_UNIT:
        return None
    if re.search("ft|foot|feet", unit):
        return _FOOT_M
    if unit[:3].strip() in _UNITS_M:
        return _UNITS_M[unit[:3].strip()]
    raise InputError(f"The values of {name} are in '{unit}'. If they are heights, give --dem-unit.")
