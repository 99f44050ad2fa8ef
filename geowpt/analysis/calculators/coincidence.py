"""How likely a charger and a receiver are to meet: in place (NICT), and in frequency (BWF 2014 §4)."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries
from numpy.typing import ArrayLike
from pyproj import Geod
from scipy import stats

from geowpt.errors import InputError
from geowpt.geometry.earth import Frame, to_ecef
from geowpt.inputs.chargers import load_chargers
from geowpt.inputs.features import load_features
from geowpt.notes import Notes
from geowpt.options.reading import ReadingOptions
from geowpt.radio.checks import require
from geowpt.radio.laws import get_law

# NICT §III-C: Japanese dwellings
DWELLING_M2 = 279.0
PENETRATION = 0.01
SIDE_M = 12.4
ROAD_M = 5.0
_MOST_DEVICES = 5000


@dataclass(frozen=True)
class LocationFactor:
    """The attenuation from 10 m to where receivers really are: the factor P8 of CISPR TR 16-4-4.

    Attributes
    ----------
    mean_m, deviation_m : float
        Of the distance from a charger to its receiver.
    mean_db, deviation_db : float
        Of the attenuation.
    notes : Notes
        The assumptions and warnings.
    samples_db : ndarray or None
        The attenuation for each charger, where the distances are known.
    """

    mean_m: float
    deviation_m: float
    mean_db: float
    deviation_db: float
    notes: Notes = field(repr=False)
    samples_db: np.ndarray | None = field(default=None, repr=False)

    def limit_db(self, allowed_db: float, reliability: float = 0.8) -> float:
        """Find the emission limit at which a share of chargers does no harm.

        A modelled factor is taken as normal in dB, as in CISPR TR 16-4-4. Real distances give their quantile.

        Parameters
        ----------
        allowed_db : float
            The level that the receiver bears, in dBµA/m.
        reliability : float
            The share of chargers, from 0 to 1.

        Returns
        -------
        float
            The limit in dBµA/m at 10 m.
        """
        require("The allowed level", allowed_db)
        require("reliability", reliability, above=0, below=1)
        if self.samples_db is None:
            return allowed_db + self.mean_db - float(stats.norm.ppf(reliability)) * self.deviation_db
        return allowed_db + float(np.quantile(self.samples_db, 1 - reliability, method="inverted_cdf"))


def attenuation_db(frequency_khz: float, distance_m: ArrayLike) -> np.ndarray:
    """Return the loss from 10 m to a distance by NICT's propagation coefficient (its equation 1)."""
    require("frequency_khz", frequency_khz, above=0)
    law = get_law("nict")
    law.check(frequency_khz)
    return -law.field_db("H", frequency_khz, distance_m)


def macroscopic_factor(
    frequency_khz: float, dwelling_m2: float = DWELLING_M2, penetration: float = PENETRATION
) -> LocationFactor:
    """Model the location factor for a rare receiver, anywhere in the circle that holds just one.

    Parameters
    ----------
    frequency_khz : float
        The receiver's frequency, from 150 kHz to 30 MHz.
    dwelling_m2 : float
        The ground that one dwelling takes.
    penetration : float
        The share of dwellings that have the receiver.

    Returns
    -------
    LocationFactor
        The distance in metres and the attenuation in dB, each with its deviation.

    References
    ----------
    Yamanaka, Matsumoto, Gotoh and Sugiura (NICT), on the location factor of CISPR TR 16-4-4, §III-A.
    """
    require("dwelling_m2", dwelling_m2, above=0)
    require("penetration", penetration, above=0, at_most=1)
    radius_m = math.sqrt(dwelling_m2 / (math.pi * penetration))
    model = f"A dwelling takes {dwelling_m2:g} m², and {100 * penetration:g} % of them have the receiver."
    return _modelled(frequency_khz, 2 * radius_m / 3, radius_m / math.sqrt(18), model)


def microscopic_factor(
    frequency_khz: float, side_m: float = SIDE_M, road_m: float = ROAD_M
) -> LocationFactor:
    """Model the location factor for a receiver in each of eight neighbours, three across a road.

    Parameters
    ----------
    frequency_khz : float
        The receiver's frequency, from 150 kHz to 30 MHz.
    side_m : float
        The side of a square plot.
    road_m : float
        The road's width.

    Returns
    -------
    LocationFactor
        The distance in metres and the attenuation in dB, each with its deviation.

    References
    ----------
    Yamanaka, Matsumoto, Gotoh and Sugiura (NICT), on the location factor of CISPR TR 16-4-4, §III-B.
    """
    require("side_m", side_m, above=0)
    require("road_m", road_m, at_least=0)
    east, north = np.meshgrid([-side_m, 0, side_m], [-side_m, 0, side_m + road_m])
    distance_m = np.hypot(east, north)[(east != 0) | (north != 0)]
    model = f"Dwellings are {side_m:g} m square beside a {road_m:g} m road, and each has the receiver."
    return _modelled(frequency_khz, float(distance_m.mean()), float(distance_m.std()), model)


def actual_factor(frequency_khz: float, distance_m: ArrayLike) -> LocationFactor:
    """Return the factor from real distances, one for each charger.

    Real distances are skewed, so the mean and deviation are those of the losses themselves. The paper's
    shortcut, the loss at the mean distance, would overstate the factor.
    """
    distance = np.asarray(distance_m, float)
    if not distance.size or not (np.isfinite(distance) & (distance >= 0)).all():
        raise InputError("The location factor needs one or more distances, in metres and not negative.")
    samples_db = attenuation_db(frequency_khz, distance)
    notes = Notes()
    notes.assume(
        "Each charger counts once, at its ground distance from the nearest receiver, or 1 m if less."
    )
    if far := int((distance > get_law("nict").valid_to_m).sum()):
        notes.warn(
            f"{far:,} of {distance.size:,} distances are beyond the 100 m that NICT's law covers. From there "
            "the field falls at 20 dB a decade, which understates the factor."
        )
    mean_db, deviation_db = float(samples_db.mean()), float(samples_db.std())
    return LocationFactor(
        float(distance.mean()), float(distance.std()), mean_db, deviation_db, notes, samples_db
    )


def location_factor(
    chargers: Any, receivers: Any, frequency_khz: float = 1000.0, reading: ReadingOptions | None = None
) -> LocationFactor:
    """Measure the location factor from each charger's distance to its nearest receiver.

    Parameters
    ----------
    chargers, receivers : path or DataFrame
        A register, and points or buildings.
    frequency_khz : float
        The receiver's frequency, from 150 kHz to 30 MHz.
    reading : ReadingOptions, optional
        How to read the files.

    Returns
    -------
    LocationFactor
        The distance in metres and the attenuation in dB, each with its deviation.

    References
    ----------
    Yamanaka, Matsumoto, Gotoh and Sugiura (NICT), on the location factor of CISPR TR 16-4-4, equation 1.
    """
    reading = reading or ReadingOptions.model_validate({})
    sources = load_chargers(chargers, reading.spec("chargers"))
    victims = load_features(receivers, "receivers", reading.spec("receivers"))
    factor = actual_factor(frequency_khz, nearest_distances_m(sources.frame.geometry, victims.frame.geometry))
    for loaded in (sources, victims):
        factor.notes.assume(f"{len(loaded.frame):,} of the {loaded.read:,} rows of {loaded.name} are used.")
        factor.notes.warn(*loaded.notes.warnings)
    return factor


def nearest_distances_m(chargers: GeoSeries, receivers: GeoSeries) -> np.ndarray:
    """Return the ground distance from each charger to the nearest part of any receiver."""
    if receivers.empty:
        raise InputError("There are no receivers to measure to.")
    corners = shapely.get_coordinates(chargers.to_crs(4326).array)
    middle = Frame.around(to_ecef(*corners.T))
    # A conformal map has one scale in all directions at a place, so it finds the true nearest point.
    conformal = f"+proj=stere +lat_0={middle.lat_deg} +lon_0={middle.lon_deg} +datum=WGS84"
    points, shapes = (each.to_crs(conformal).to_numpy() for each in (chargers, receivers))
    gaps = shapely.shortest_line(points, shapes[shapely.STRtree(shapes).nearest(points)])
    ends = shapely.get_coordinates(GeoSeries(gaps, crs=conformal).to_crs(4326).array).reshape(-1, 4)
    return np.asarray(Geod(ellps="WGS84").inv(*ends.T.tolist())[2])


def _modelled(frequency_khz: float, mean_m: float, deviation_m: float, model: str) -> LocationFactor:
    """Return the factor as NICT Table 1 takes it: from the mean distance, and one deviation either side."""
    near, mean, far = attenuation_db(frequency_khz, mean_m + deviation_m * np.array([-1, 0, 1])).tolist()
    notes = Notes()
    notes.assume(model)
    if mean_m + deviation_m > get_law("nict").valid_to_m:
        notes.warn("Distances pass the 100 m that NICT's law covers. From there it is 20 dB a decade.")
    return LocationFactor(mean_m, deviation_m, mean, (far - near) / 2, notes)


def frequency_coincidence(devices: int, frequencies: int = 2000, sharing: int = 2) -> float:
    """Find the probability that some devices pick the same one of many equally likely frequencies.

    It is exact. BWF's binomial formula agrees while the probability is small, and can pass 1 when it is not.

    Parameters
    ----------
    devices : int
        How many devices there are.
    frequencies : int
        How many frequencies each can pick from.
    sharing : int
        At least so many devices share one.

    Returns
    -------
    float
        From 0 to 1.

    References
    ----------
    Broadband Wireless Forum, on sharing with railway signalling (2014), §4.

    Examples
    --------
    >>> round(geowpt.frequency_coincidence(8), 3)
    0.014
    """
    require("devices", devices, at_least=1, at_most=_MOST_DEVICES)
    require("frequencies", frequencies, at_least=1, at_most=1e6)
    require("sharing", sharing, at_least=2)
    if sharing > devices:
        return 0.0
    # Independent Poisson counts, given their total, are multinomial: so convolve those that stay below.
    block = stats.poisson.pmf(np.arange(sharing), devices / frequencies)
    spread = np.zeros(devices + 1)
    spread[0] = 1
    for bit in reversed(f"{frequencies:b}"):
        if bit == "1":
            spread = np.convolve(spread, block)[: devices + 1]
        block = np.convolve(block, block)[: devices + 1]
    probability = 1 - spread[devices] / stats.poisson.pmf(devices, devices)
    # That difference loses small probabilities, for which one frequency's tail times their number is exact.
    bound = frequencies * stats.binom.sf(sharing - 1, devices, 1 / frequencies)
    return float(bound if bound < 1e-6 else np.clip(probability, 0, 1))
