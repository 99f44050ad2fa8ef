"""The chargers that are not clear, grouped by position: a register often has many rows for one site."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.rail.rules import RESULTS
from geowpt.inputs.headers import fold

_DECIMALS = 6  # Of a degree: rows within about 10 cm share a site.
_KEPT = ["distance_m", "deciding_rule", "required_m", "move_m", "move_bearing_deg", "move_lat", "move_lon"]
_KEPT += ["track", "track_level", "rules_not_checked"]
# Patterns for a whole header, folded. Each part of an address takes the first header that fits.
_OPERATOR = (
    "operator(name|infotitle|title)?|betreiber(name)?|nomoperateur|operateur|operador|operatore|gestore|"
    "evnetwork|devicecontrollername|cpo|owner|deviceownername"
)
_ADDRESS = (
    "(street)?address(line)?1?|addressinfoaddressline1|adresse(station)?|anschrift|adres|direccion|indirizzo|"
    "(addr)?street|strasse|thoroughfare",
    "(addr)?housenumber|hausnummer",
    "(addr|addressinfo)?postcode|postalcode|zip(code)?|postleitzahl|plz|codepostal",
    "(addr)?city|(addressinfo|post)?town|ort|stadt|ville|commune|ciudad|citta",
)


def find_sites(rail: gpd.GeoDataFrame, register: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return a row for each position that is not clear, gravest first, indexed by its gravest charger.

    Sites with one verdict are ordered by the share of the required distance that they have.
    """
    flagged = rail[(rail["verdict"] != "clear").to_numpy()]
    share = flagged["distance_m"] / flagged["required_m"].clip(lower=0.01)
    flagged = flagged.iloc[np.lexsort((share, -flagged["verdict"].map(RESULTS.index).to_numpy(int)))]
    theirs = register.iloc[flagged.index].set_axis(flagged.index)
    places = [flagged.geometry.x.round(_DECIMALS), flagged.geometry.y.round(_DECIMALS)]
    site = flagged.groupby(places, sort=False).ngroup()
    gravest = flagged[~site.duplicated().to_numpy()]
    street, number, postcode, town = (_text(theirs, pattern) for pattern in _ADDRESS)
    address = ((street + " " + number).str.strip() + ", " + (postcode + " " + town).str.strip()).str.strip(
        ", "
    )
    columns = {
        "verdict": gravest["verdict"],
        "chargers": site.groupby(site).size().to_numpy(),
        "pads": theirs["count"].groupby(site).sum().to_numpy(),
        "operator": _joined(_text(theirs, _OPERATOR), site),
        "address": _joined(address, site),
        **gravest[_KEPT],
        "ids": _joined(flagged["id"], site),
    }
    return gpd.GeoDataFrame(pd.DataFrame(columns, gravest.index), geometry=gravest.geometry)


def _text(table: pd.DataFrame, pattern: str) -> pd.Series:
    header = next((each for each in table.columns if re.fullmatch(pattern, fold(str(each)))), None)
    column = pd.Series("", table.index) if header is None else table[header].convert_dtypes()
    return column.astype("string").fillna("").str.strip()


def _joined(text: pd.Series, site: pd.Series) -> pd.api.extensions.ExtensionArray:
    """Return each site's distinct values, in one string."""
    values: list[dict[str, None]] = [{} for _ in range(site.nunique())]
    for number, value in zip(site.tolist(), text.tolist(), strict=True):
        values[number][value] = None
    return pd.array(["; ".join(filter(None, each)) for each in values], "str")
