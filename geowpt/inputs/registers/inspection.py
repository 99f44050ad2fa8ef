"""How a register would be read, in figures."""

from typing import Any

import numpy as np
import shapely

from geowpt.catalogue.places import country_name, main_country, places_within
from geowpt.geometry.lattice import Box
from geowpt.inputs.loaded import Loaded

_NEAR_DEG = 0.15
_POWERS_SHOWN = 6


def inspect_register(loaded: Loaded) -> dict[str, Any]:
    """Return a register's rows, pads, place and powers, and the columns that were taken or left."""
    frame = loaded.frame
    lon, lat = shapely.get_coordinates(frame.geometry.array).T
    country, middle = main_country(lon, lat), np.array([np.median(lon), np.median(lat)])
    is_one_town = np.median(np.hypot(lon - middle[0], lat - middle[1])) < _NEAR_DEG
    towns = places_within(Box(*(middle - _NEAR_DEG), *(middle + _NEAR_DEG)))["name"]
    by_power = frame.groupby("power_kw")["count"].sum().nlargest(_POWERS_SHOWN)
    return {
        "file": loaded.name,
        "rows": {"read": loaded.read, "used": len(frame), "skipped": len(loaded.skipped)},
        "pads": int(frame["count"].sum()),
        "place": {
            "country": country and country_name(country),
            "town": towns[0] if is_one_town and len(towns) else None,
            "bounds": frame.total_bounds.round(5).tolist(),
        },
        "power_kw": {
            "least": float(frame["power_kw"].min()),
            "most": float(frame["power_kw"].max()),
            "commonest": [{"power_kw": float(kw), "pads": int(pads)} for kw, pads in by_power.items()],
        },
        "columns": loaded.columns,
        "likely_counts": loaded.likely_counts,
        "skipped": {
            str(reason): int(rows) for reason, rows in loaded.skipped["reason"].value_counts().items()
        },
    }
