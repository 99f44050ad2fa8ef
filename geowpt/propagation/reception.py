"""A station's ground wave and sky wave together: the wanted field, and the kind of service that it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geowpt.catalogue.services import use_of
from geowpt.catalogue.stations import Site
from geowpt.compiled import kernel
from geowpt.geometry.earth import MEAN_RADIUS_M, arc_m, to_ecef, to_lonlat
from geowpt.radio import skywave
from geowpt.radio.skywave import Period, SkyModel

RECEPTIONS = ("no service", "night only", "sky wave", "ground wave")  # By reception code, worst first
NO_SERVICE, NIGHT_ONLY, SKY_WAVE, GROUND_WAVE = range(len(RECEPTIONS))
PERIODS: tuple[Period, ...] = ("day", "night")

_TABLE_KM = np.arange(1.0, skywave.WAVE_HOP_SERVES_KM + 1)
_JUST_ABOVE_DB = 1e-4  # A contour at the minimum field takes in only what lies above it.


@dataclass(frozen=True)
class SkyWaves:
    """A site's sky wave by day and at night, and how a study counts it.

    With a `period`, the wanted field is the power sum of both waves. Without one, the wave-hop sky wave only
    extends the service, at `minimum_dbuv_m`, so that it never shrinks a zone.
    """

    site: Site
    minimum_dbuv_m: float | None = None
    period: Period | None = None

    @property
    def rejected(self) -> bool:
        """Loran receivers time the front of a pulse, before its sky wave arrives."""
        return use_of(self.site.service) == "navigation"

    @property
    def counted(self) -> bool:
        """Whether the sky wave has any part in the study."""
        if self.period is not None:
            return self.model(self.period) is not None
        return self.minimum_dbuv_m is not None and self.model("night") == "wave hop"

    def model(self, period: Period) -> SkyModel | None:
        return None if self.rejected else skywave.sky_model(self.site.frequency_khz, period)

    def power_kw(self, period: Period | None) -> float:
        night_kw = self.site.night_power_kw
        return night_kw if period == "night" and night_kw is not None else self.site.power_kw

    def distance_km(self, ecef_m: np.ndarray) -> np.ndarray:
        offset_m = ecef_m - to_ecef(self.site.lon, self.site.lat)
        return arc_m(np.sqrt(np.einsum("...i,...i", offset_m, offset_m))) / 1000

    def power(self, ecef_m: np.ndarray, period: Period, distance_km: np.ndarray | None = None) -> np.ndarray:
        """Return the square of the sky wave in µV/m at surface points; 0 where no model reaches."""
        model = self.model(period)
        if model is None:
            return np.zeros(ecef_m.shape[:-1])
        if distance_km is None:
            distance_km = self.distance_km(ecef_m)
        if model == "wave hop":
            table = _wave_hop_power(self.site.frequency_khz, period)
            return self.power_kw(period) * np.interp(distance_km, _TABLE_KM, table, right=0)
        lon, lat = to_lonlat(ecef_m + to_ecef(self.site.lon, self.site.lat))  # The middle of each path
        within_km = np.clip(distance_km, *skywave.FCC_KM)
        dbuv_m = skywave.fcc_night_dbuv_m(within_km, skywave.geomagnetic_latitude_deg(lat, lon))
        return self.power_kw(period) * 10 ** (dbuv_m / 10) * (within_km == distance_km)


@dataclass(frozen=True)
class ReceivedField:
    """A station's wanted field. Every method takes earth-centred surface points [..., 3]."""

    ground: Callable[[np.ndarray], np.ndarray]  # The ground wave in dBµV/m, at the site's day power
    sky: SkyWaves

    def __call__(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return the wanted field in dBµV/m, as the study counts it."""
        if self.sky.period is not None:
            return self.in_period(ecef_m, self.sky.period)
        sky, field_dbuv_m = self.sky, np.ascontiguousarray(self.ground(ecef_m))
        if sky.minimum_dbuv_m is not None and sky.counted:
            kw = np.array([sky.power_kw(each) for each in PERIODS], float)
            tables = kw[:, None] * [_wave_hop_power(sky.site.frequency_khz, each) for each in PERIODS]
            points_m = np.ascontiguousarray(ecef_m, float).reshape(-1, 3)
            site_m, minimum_dbuv_m = to_ecef(sky.site.lon, sky.site.lat), float(sky.minimum_dbuv_m)
            _extend(
                field_dbuv_m.reshape(-1), points_m, site_m, kw / sky.site.power_kw, tables, minimum_dbuv_m
            )
        return field_dbuv_m.reshape(ecef_m.shape[:-1])

    def in_period(self, ecef_m: np.ndarray, period: Period) -> np.ndarray:
        """Return the power sum of both waves in dBµV/m, by day or at night."""
        return self._sums_dbuv_m(self.ground(ecef_m), ecef_m, period)[0]

    def reception(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return the kind of service as an index into `RECEPTIONS`."""
        if self.sky.minimum_dbuv_m is None:
            return np.full(ecef_m.shape[:-1], GROUND_WAVE, np.int8)
        return (self.deciding_dbuv_m(ecef_m) >= self.sky.minimum_dbuv_m).sum(axis=0, dtype=np.int8)

    def deciding_dbuv_m(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return [3, ...] the fields that must reach the minimum for the reception codes 1, 2 and 3."""
        sky, ground = self.sky, self.ground(ecef_m)
        if not sky.counted and sky.period != "night":
            return np.stack([ground] * 3)
        day, night = self._sums_dbuv_m(ground, ecef_m, *PERIODS)
        if sky.period == "night":
            ground = ground + 10 * np.log10(sky.power_kw("night") / sky.site.power_kw, dtype=np.float32)
            return np.stack([night, np.maximum(ground, np.minimum(day, night)), ground])
        return np.stack([day if sky.period == "day" else np.maximum(day, night), day, ground])

    def _sums_dbuv_m(
        self, ground_dbuv_m: np.ndarray, ecef_m: np.ndarray, *periods: Period
    ) -> list[np.ndarray]:
        sky, distance_km = self.sky, self.sky.distance_km(ecef_m)
        power_a_kw = 10 ** (ground_dbuv_m.astype(float) / 10) / sky.site.power_kw
        sums = (power_a_kw * sky.power_kw(each) + sky.power(ecef_m, each, distance_km) for each in periods)
        with np.errstate(divide="ignore"):  # A station that is off at night
            return [(10 * np.log10(power)).astype(np.float32) for power in sums]


@lru_cache(maxsize=64)
def _wave_hop_power(frequency_khz: float, period: Period) -> np.ndarray:
    return 10 ** (skywave.wave_hop_dbuv_m(frequency_khz, _TABLE_KM, period) / 10)


@kernel
def _extend(
    field_dbuv_m: np.ndarray,
    points_m: np.ndarray,
    site_m: np.ndarray,
    shares: np.ndarray,
    tables: np.ndarray,
    minimum_dbuv_m: float,
) -> None:
    """Raise a ground wave to the minimum wherever it reaches that with the sky wave, in some period.

    Each period has a share of the day's power, and the sky wave's power at `_TABLE_KM`.
    """
    minimum = 10 ** (minimum_dbuv_m / 10)
    for k in range(len(field_dbuv_m)):
        if not field_dbuv_m[k] < minimum_dbuv_m:
            continue
        x, y, z = points_m[k, 0] - site_m[0], points_m[k, 1] - site_m[1], points_m[k, 2] - site_m[2]
        chord_m2 = x * x + y * y + z * z
        u = chord_m2 / (2 * MEAN_RADIUS_M) ** 2  # The series of arcsin is good to 20 m at 4,000 km.
        position = max(np.sqrt(chord_m2) * (1 + u * (1 / 6 + u * (3 / 40 + u * 15 / 336))) / 1000 - 1, 0.0)
        entry, is_served = min(int(position), tables.shape[1] - 2), False
        for period in range(len(shares) - 1, -1, -1):  # The night's sky wave alone often suffices.
            low, high = tables[period, entry], tables[period, entry + 1]
            lack = minimum - (low + (position - entry) * (high - low)) * (position <= entry + 1)
            if lack <= 0 or shares[period] * np.exp(field_dbuv_m[k] * (np.log(10) / 10)) >= lack:
                is_served = True
                break
        if is_served:
            field_dbuv_m[k] = minimum_dbuv_m + _JUST_ABOVE_DB
