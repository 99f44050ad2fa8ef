"""The pads that are applied for, from a position or from a small file."""

from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.rail.rules import Pads
from geowpt.catalogue.emission import Profile
from geowpt.emission.defaults import complete_chargers
from geowpt.emission.placed import points_ecef
from geowpt.errors import InputError
from geowpt.geometry.earth import to_lonlat
from geowpt.inputs.chargers import load_chargers
from geowpt.inputs.loaded import Loaded
from geowpt.notes import Notes
from geowpt.options.permit import PermitOptions

_MOST_ROWS, _WIDEST_M = 500, 2000.0  # Of one site
_COLUMNS = ("power_kw", "h10_dbua_m", "height_m")  # That an option may give for every pad
_DECIMALS = 7  # Of a degree: a centimetre


@dataclass(frozen=True)
class Application:
    """One site. `loaded` holds its pads as they were stated, and `chargers` with the defaults filled in."""

    loaded: Loaded
    chargers: gpd.GeoDataFrame
    profiles: dict[str, Profile]
    options: PermitOptions

    @classmethod
    def of(cls, place_deg: tuple[Any, Any] | None, options: PermitOptions, notes: Notes) -> "Application":
        """Read the pads at a latitude and longitude, or those of the file that `options.pads` names."""
        given = {name: value for name in _COLUMNS if (value := getattr(options, name)) is not None}
        if isinstance(options.pads, int):
            loaded = _at_position(place_deg, options.pads, notes)
        elif place_deg is not None:
            raise InputError("A file of pads has its own positions. Leave out --at, or give --pads a number.")
        else:
            loaded = _from_file(options, given, notes)
        stated = loaded.columns | dict.fromkeys(given, "")
        loaded = replace(loaded, frame=loaded.frame.assign(**given), columns=stated)
        # A profile that a row names is looked for beside the file of pads.
        beside = options.model_copy(update={"chargers": options.pads})
        return cls(loaded, *complete_chargers(loaded.frame, beside, notes), options)

    @property
    def ecef_m(self) -> np.ndarray:
        return points_ecef(self.chargers)

    @property
    def pads(self) -> Pads:
        return Pads.of(self.chargers, self.profiles)

    def moved(self, step_m: np.ndarray) -> "Application":
        """Return the same pads, all moved by an earth-centred vector."""
        lon, lat = np.round(to_lonlat(self.ecef_m + step_m), _DECIMALS)
        return replace(self, chargers=self.chargers.set_geometry(gpd.points_from_xy(lon, lat, crs=4326)))

    def limited(self, level_dbua_m: float) -> "Application":
        """Return the same pads, with no fundamental above a level."""
        levels = np.minimum(self.pads.level_dbua_m, level_dbua_m)
        return replace(self, chargers=self.chargers.assign(h10_dbua_m=levels))

    def facts(self) -> dict[str, Any]:
        """Return the `application` of permit.json. A figure that differs between pads is the largest."""
        chargers, pads = self.chargers, self.pads
        assumed = {
            "power_kw": "power_kw" not in self.loaded.columns,
            "frequency_khz": chargers["frequency_assumed"].any(),
            "h10_dbua_m": chargers["h10_dbua_m"].isna().any(),
        }
        is_file = isinstance(self.options.pads, str | Path)
        return {
            "lat": float(chargers.geometry.y.iloc[0]),
            "lon": float(chargers.geometry.x.iloc[0]),
            "file": self.loaded.name if is_file else None,
            "positions": len(chargers),
            "pads": int(chargers["count"].sum()),
            "power_kw": float(chargers["power_kw"].max()),
            "frequencies_khz": sorted(set(chargers["frequency_khz"].tolist())),
            "h10_dbua_m": round(float(pads.level_dbua_m.max()), 2),
            "profiles": sorted(set(chargers["profile"])),
            "assumed": [name for name, is_assumed in assumed.items() if is_assumed],
        }


def _at_position(place_deg: tuple[Any, Any] | None, count: int, notes: Notes) -> Loaded:
    if place_deg is None:
        raise InputError("A permit needs a site. Give --at LAT,LON, or a file of pads with --pads FILE.")
    lat, lon = place_deg
    if not (isinstance(lat, Real) and isinstance(lon, Real)):
        raise InputError(f"The site is {lat!r}, {lon!r}. Give its latitude and longitude as two numbers.")
    lat, lon = float(lat), float(lon)
    if not (-90 <= lat <= 90 and -180 <= lon <= 360) or lat == lon == 0:
        raise InputError(f"{lat:g},{lon:g} is no site. Give latitude and longitude in degrees: 52.52,13.40.")
    if count > 1:
        notes.assume(f"All {count:,} pads stand at one position, which should be that nearest to a track.")
    table = pd.DataFrame({"id": ["site"], "lat": lat, "lon": lon, "count": count})
    return replace(load_chargers(table), name="the application")


def _from_file(options: PermitOptions, given: dict[str, float], notes: Notes) -> Loaded:
    loaded = load_chargers(options.pads, options.spec("pads"))
    if len(loaded.skipped):
        row, reason = loaded.skipped.iloc[0][["row", "reason"]]
        raise InputError(f"{loaded.name}, row {row}: {reason}. A permit needs every pad, so mend that row.")
    if twice := [name for name in given if name in loaded.columns]:
        flag = "--" + twice[0].replace("_", "-")
        raise InputError(f"{loaded.name} has its own '{loaded.columns[twice[0]]}'. Leave out {flag}.")
    width_m = np.linalg.norm(np.ptp(points_ecef(loaded.frame), axis=0))
    if len(loaded.frame) > _MOST_ROWS or width_m > _WIDEST_M:
        raise InputError(
            f"{loaded.name} has {len(loaded.frame):,} rows over {width_m:,.0f} m, and one site has at most "
            f"{_MOST_ROWS} over {_WIDEST_M:,.0f} m. Screen a register with 'geowpt rail'."
        )
    notes.include(loaded.notes)
    return loaded
