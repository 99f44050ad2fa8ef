"""BWF 2014's separations from train stop units, by the field check that real tracks get."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.rail.field import Devices, band_power, find_excess
from geowpt.analysis.rail.network import Network
from geowpt.analysis.validation.case import Case, one_check
from geowpt.catalogue.profiles import PROFILES
from geowpt.catalogue.railway import GROUND_UNIT, ON_BOARD_UNIT, Unit
from geowpt.geometry.earth import to_ecef

_ABOVE_M = 0.3  # Nearer than any of the separations, so that a section of track is exceeded


def cases() -> Iterator[Case]:
    return one_check("Separations from train stop units", _separations())


def _separations() -> Iterator[Case]:
    for clause, name, published, computed in (
        ("§3", "Ground unit, first target level", 2.34, _separation_m(GROUND_UNIT, "appliance-mf-draft")),
        ("§3", "Ground unit, 12 dB lower", 1.48, _separation_m(GROUND_UNIT)),
        ("§3", "On-board unit", 0.56, _separation_m(ON_BOARD_UNIT)),
        ("§4", "On-board unit, two devices", 0.63, _separation_m(ON_BOARD_UNIT, count=2)),
        ("§4", "The same, less 0.8 dB", 0.61, _separation_m(ON_BOARD_UNIT, count=2, loss_db=0.8)),
    ):
        # The paper prints its limits to 0.1 dB but works with more: 55.0 is 0.35 mA times 1.6, or 54.96.
        tolerance_m = round(0.005 + published * (10 ** (0.05 / 60) - 1), 4)
        basis = "rounding of the result and of the limit"
        yield Case(f"BWF 2014 {clause}", name, published, computed, tolerance_m, "m", basis)


def _separation_m(unit: Unit, profile: str = "appliance-mf", count: int = 1, loss_db: float = 0.0) -> float:
    """Put devices over a track, and return the separation that its exceeded section asks for."""
    device = {"id": "1", "profile": profile, "frequency_khz": 500.0, "power_kw": 0.1, "loss_db": loss_db}
    rows = pd.DataFrame([device | {"count": 1, "tolerance_khz": np.nan, "h10_dbua_m": np.nan}] * count)
    network = Network.of(np.array([shapely.LineString([(139.999, 36), (140.001, 36)])]))
    ecef_m = to_ecef([140] * count, 36)
    height_m = np.full(count, unit.height_m + _ABOVE_M)
    devices = Devices(ecef_m, height_m, band_power(rows, PROFILES), network.nearest(ecef_m).distance_m)
    return float(find_excess(network, devices, unit).sections()["separation_m"].item())
