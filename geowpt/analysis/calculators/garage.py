"""The summed field of an underground car park at a radio above it (SM.2451 §A5.1.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from geowpt.catalogue.profiles import get_profile
from geowpt.catalogue.spectrum import HIGHEST_KHZ
from geowpt.errors import InputError, LimitError
from geowpt.notes import Notes
from geowpt.radio.checks import require
from geowpt.radio.laws import get_law
from geowpt.radio.loop import REFERENCE_M

_MOST_DRAWS = 2e8
_DEEPEST = 20
_DRAWS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class GarageField:
    """The result of `simulate_garage`.

    Attributes
    ----------
    samples_dbuv_m : ndarray
        E at the radio in each snapshot.
    pads : int
        In all basements.
    h10_dbua_m : float
        Each pad's line at 10 m.
    notes : Notes
        The assumptions and warnings.
    """

    samples_dbuv_m: np.ndarray = field(repr=False)
    pads: int
    h10_dbua_m: float
    notes: Notes = field(repr=False)

    @property
    def mean_dbuv_m(self) -> float:
        """The mean of the amplitudes, as the report takes it (equation 10)."""
        return 20 * math.log10(np.mean(10 ** (self.samples_dbuv_m / 20)))

    def percentile_dbuv_m(self, percent: float) -> float:
        """Find the field that some of the snapshots stay below.

        Parameters
        ----------
        percent : float
            From 0 to 100.

        Returns
        -------
        float
            In dBµV/m.
        """
        return float(np.percentile(self.samples_dbuv_m, percent))

    def share_above(self, level_dbuv_m: float) -> float:
        """Find how often the field exceeds a level.

        Parameters
        ----------
        level_dbuv_m : float
            The allowed field.

        Returns
        -------
        float
            The share of the snapshots, from 0 to 1.
        """
        require("The allowed level", level_dbuv_m)
        return float(np.mean(self.samples_dbuv_m > level_dbuv_m))


def simulate_garage(
    frequency_khz: float = 531.0,
    h10_dbua_m: float | None = None,
    *,
    pads: int = 25,
    basements: Sequence[int] = (1,),
    bay_m: float = 2.5,
    row_m: float = 10.0,
    floor_m: float = 5.0,
    loss_db: float = 17.0,
    loss_deviation_db: float = 4.0,
    as_printed: bool = False,
    snapshots: int = 20_000,
    seed: int = 0,
) -> GarageField:
    """Sum the field of an underground car park at a radio above it, with random phases and floor losses.

    Parameters
    ----------
    frequency_khz : float
        Of the one line that each pad emits.
    h10_dbua_m : float, optional
        Its H at 10 m. Default: ETSI's spurious limit.
    pads : int
        In each basement: a square number, centred under the radio.
    basements : sequence of int
        Those that hold pads, counted down from 1.
    bay_m, row_m, floor_m : float
        The spacing of pads, of rows and of floors.
    loss_db, loss_deviation_db : float
        The loss of one floor, and its standard deviation.
    as_printed : bool
        Give the 10 m level to each basement's nearest pad: an error, which Tables A5-6 to A5-8 need.
    snapshots, seed : int
        The number of random draws, and their seed.

    Returns
    -------
    GarageField
        E at the radio in each snapshot, in dBµV/m.

    References
    ----------
    Report ITU-R SM.2451-1, §A5.1.4. The defaults are its own.
    """
    require("frequency_khz", frequency_khz, at_least=9, at_most=HIGHEST_KHZ)
    require("h10_dbua_m", h10_dbua_m, at_least=-200, at_most=200)
    for name, value in {"bay_m": bay_m, "row_m": row_m, "floor_m": floor_m, "snapshots": snapshots}.items():
        require(name, value, above=0)
    for name, value in {"loss_db": loss_db, "loss_deviation_db": loss_deviation_db}.items():
        require(name, value, at_least=0, at_most=100)
    require("seed", seed, at_least=0)
    side = math.isqrt(max(pads, 0))
    if pads < 1 or side**2 != pads:
        raise InputError(f"pads must fill a square, like 25, 49 or 81, not {pads}.")
    if not basements or len(set(basements) & set(range(1, _DEEPEST + 1))) < len(basements):
        raise InputError(f"Name each basement once, counting down from 1 to at most {_DEEPEST}.")
    if snapshots * pads * len(basements) > _MOST_DRAWS:
        raise LimitError(f"Pads times snapshots may be at most {_MOST_DRAWS:,.0f}. Use fewer snapshots.")

    notes = Notes()
    notes.assume(
        f"All pads charge at once, {bay_m:g} m by {row_m:g} m apart, with one line at {frequency_khz:g} kHz.",
        f"Floors are {floor_m:g} m apart. Each takes {loss_db:g} ± {loss_deviation_db:g} dB from each path.",
    )
    if h10_dbua_m is None:
        h10_dbua_m = get_profile("etsi-303417").limit_db(frequency_khz)
        notes.assume(f"The line is at ETSI's spurious limit, {h10_dbua_m:.2f} dBµA/m at 10 m.")
    steps = np.arange(side) - (side - 1) / 2
    across_m = np.hypot.outer(steps * bay_m, steps * row_m).ravel()
    floors = np.repeat(basements, pads)
    distance_m = np.hypot(np.tile(across_m, len(basements)), floors * floor_m)
    law = get_law("loop")
    field_db = h10_dbua_m + law.field_db("E", frequency_khz, distance_m) - floors * loss_db
    if as_printed:
        nearest_m = np.hypot(across_m.min(), floors * floor_m)
        field_db += law.field_db("E", frequency_khz, REFERENCE_M) - law.field_db(
            "E", frequency_khz, nearest_m
        )
        notes.warn("As in the report's tables, the nearest pad has the 10 m level, which is an error.")
    samples = _draw(field_db, loss_deviation_db * np.sqrt(floors), snapshots, np.random.default_rng(seed))
    return GarageField(samples, len(floors), h10_dbua_m, notes)


def _draw(
    field_db: np.ndarray, deviation_db: np.ndarray, snapshots: int, rng: np.random.Generator
) -> np.ndarray:
    batch = max(_DRAWS_AT_ONCE // len(field_db), 1)
    sums = []
    for done in range(0, snapshots, batch):
        shape = (min(batch, snapshots - done), len(field_db))
        amplitude = 10 ** (rng.normal(field_db, deviation_db, shape) / 20)
        sums.append(np.abs((amplitude * np.exp(2j * np.pi * rng.random(shape))).sum(axis=1)))
    return 20 * np.log10(np.concatenate(sums))
