"""The headings that QGIS shows for columns, with their units."""

import re

_UNITS = {
    "dbuv_m": "dBµV/m",
    "dbua_m": "dBµA/m",
    "m2": "m²",
    "m": "m",
    "km": "km",
    "db": "dB",
    "khz": "kHz",
    "kw": "kW",
    "share": "share, 0 to 1",
    "lat": "latitude, °",
    "lon": "longitude, °",
}
_WITH_UNIT = re.compile(rf"([a-z][a-z0-9_]*?)_({'|'.join(_UNITS)})")
_HEADINGS = {
    "activity": "Time spent charging (share, 0 to 1)",
    "allowed_db": "Allowed interference (dB, in the row's unit)",
    "h10_dbua_m": "Field at 10 m (dBµA/m)",
    "interference_db": "Interference (dB, in the row's unit)",
    "lat": "Latitude (°)",
    "lon": "Longitude (°)",
    "loss_sd_db": "Standard deviation of the loss (dB)",
    "main_share": "Main charger's part (share, 0 to 1)",
    "margin_db": "Margin (dB; below 0 is exceeded)",
    "move_m": "Must move by (m)",
    "probability": "Probability of exceedance (0 to 1)",
    "probability_high": "Probability, upper bound (0 to 1)",
    "probability_low": "Probability, lower bound (0 to 1)",
    "required_m": "Required distance (m)",
    "train_radio_m": "Distance to train radio (m)",
    "wanted_dbuv_m": "Station's signal (dBµV/m)",
    "worst_lat": "Worst point (latitude, °)",
    "worst_lon": "Worst point (longitude, °)",
}


def alias(column: str) -> str:
    """Return a column's heading, such as "Area (m²)" for `area_m2`, or "" if its name says it all."""
    if column in _HEADINGS:
        return _HEADINGS[column]
    found = _WITH_UNIT.fullmatch(column)
    return f"{found[1].replace('_', ' ').capitalize()} ({_UNITS[found[2]]})" if found else ""
