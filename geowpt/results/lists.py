"""The catalogue as tables."""

import pandas as pd

from geowpt.outputs.text.listing import catalogue_rows


def list_services() -> pd.DataFrame:
    """List what a study can protect: each criterion, and each built-in station.

    Returns
    -------
    DataFrame
        One row a service, with its `name`, allowed level, `source` and `status`.

    Examples
    --------
    >>> float(geowpt.list_services().set_index("name").loc["dgnss", "allowed_db"])
    -46.0
    """
    return pd.DataFrame(catalogue_rows("services"))


def list_profiles() -> pd.DataFrame:
    """List the built-in emission spectra.

    Returns
    -------
    DataFrame
        One row a profile, with its `name`, an 11 kW pad's level in dBµA/m at 10 m, `source` and `status`.
    """
    return pd.DataFrame(catalogue_rows("profiles"))


def list_stations() -> pd.DataFrame:
    """List the built-in transmitters.

    Returns
    -------
    DataFrame
        One row a station, with its `name`, position in degrees, frequency, power, `source` and `status`.
    """
    return pd.DataFrame(catalogue_rows("transmitters"))
