"""The separation that one place full of chargers needs from a receiver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from geowpt.catalogue.criteria import Hits
from geowpt.catalogue.emission import check_tolerance
from geowpt.catalogue.grounds import get_ground
from geowpt.catalogue.profiles import Lines, Profile, get_profile
from geowpt.catalogue.services import Service, resolve_service
from geowpt.catalogue.spectrum import HIGHEST_KHZ
from geowpt.emission.cases import MEASURED, case_service, sweep_khz
from geowpt.emission.drift import heard_lines, in_variants
from geowpt.errors import InputError, NoLineError, RangeError
from geowpt.notes import Notes
from geowpt.options.study import CASES, CaseName
from geowpt.radio.checks import require
from geowpt.radio.groundwave import ground_factor_db
from geowpt.radio.laws import NEAREST_M, Law, get_law

_FARTHEST_M = 2e7  # The far side of the earth
_LOWEST_GROUND_WAVE_KHZ = 9.0
_SEARCH_STEPS = 200


@dataclass(frozen=True, repr=False)
class LinkBudget:
    """The result of `link_budget`: chargers at one point, and a receiver at some distance from them.

    Attributes
    ----------
    service : Service
        What is protected.
    lines, hits : object
        One charger's spectrum, and its lines that count in each channel.
    law : object
        The distance law, with its `name` and `source`.
    count : int
        The number of chargers.
    loss_db : float
        Floor or wall loss of the emission.
    wanted_dbuv_m : float or None
        The wanted field at the receiver; None for an absolute limit.
    ground : str or None
        The ground class, or None for free space.
    notes : Notes
        The assumptions and warnings.
    """

    service: Service
    lines: Lines
    law: Law
    count: int
    loss_db: float
    wanted_dbuv_m: float | None
    ground: str | None
    hits: Hits
    notes: Notes = field(compare=False)

    @property
    def allowed_db(self) -> float:
        """The allowed co-channel level, in the criterion's unit."""
        return float(self.service.criterion.allowed_db(self.wanted_dbuv_m))

    @property
    def reach_m(self) -> float:
        """The greatest distance that the law describes."""
        return min(self.law.valid_to_m, _FARTHEST_M)

    def interference_db(self, distance_m: ArrayLike) -> np.ndarray:
        """Find the emission in the worst channel, as its co-channel equivalent.

        Parameters
        ----------
        distance_m : array_like
            From the chargers.

        Returns
        -------
        ndarray
            In the criterion's unit, at each distance.
        """
        return self._channels_db(np.atleast_1d(np.asarray(distance_m, float))).max(axis=0)

    def margin_db(self, distance_m: float) -> float:
        """Find the allowed level less the interference.

        Parameters
        ----------
        distance_m : float
            From the chargers.

        Returns
        -------
        float
            In dB. A negative margin is an exceedance.
        """
        return self.allowed_db - float(self.interference_db(distance_m)[0])

    def worst_line(self, distance_m: float) -> tuple[float, float]:
        """Find the line that does most harm.

        Parameters
        ----------
        distance_m : float
            From the chargers.

        Returns
        -------
        tuple of float
            Its frequency in kHz, and the level that it may have at the receiver, in the criterion's unit.
        """
        at = np.array([distance_m], float)
        in_worst_channel = self.hits.channel == np.unique(self.hits.channel)[self._channels_db(at).argmax()]
        hit = np.where(in_worst_channel, self._hits_db(at)[:, 0], -np.inf).argmax()
        return float(self.hits.frequency_khz[hit]), self.allowed_db - float(self.hits.weight_db[hit])

    def separation_m(self) -> float:
        """Find the distance beyond which the margin is nowhere negative.

        Returns
        -------
        float
            In metres; never less than 1.
        """
        near_m, far_m = NEAREST_M, self.reach_m
        near_db, far_db = self.interference_db([near_m, far_m])
        if near_db <= self.allowed_db:
            self.notes.warn("The criterion is already met at 1 m, the least distance that the laws describe.")
            return NEAREST_M
        if far_db > self.allowed_db:
            cure = "Use the law 'loop'." if far_m < _FARTHEST_M else "Check the levels, or name a ground."
            raise RangeError(
                f"The law '{self.law.name}' holds to {far_m:,.0f} m, where the emission is still "
                f"{far_db - self.allowed_db:.1f} dB too strong. {cure}"
            )
        for _ in range(2):  # Two passes narrow the crossing to 0.05 %, across which the level is straight.
            distance_m = np.geomspace(near_m, far_m, _SEARCH_STEPS)
            excess_db = self.interference_db(distance_m) - self.allowed_db
            last = np.flatnonzero(excess_db[:-1] > 0).max(initial=0)
            near_m, far_m = distance_m[last : last + 2]
        return float(np.interp(0, -excess_db[last : last + 2], [near_m, far_m]))

    def __repr__(self) -> str:
        level = f"{self.lines.h10_dbua_m[0, 0]:.1f} dBµA/m at 10 m"
        return f"<LinkBudget: {self.service.name}, {self.count:,} × {level}>"

    def _hits_db(self, distance_m: np.ndarray) -> np.ndarray:
        hits = self.hits
        level_db = hits.h10_dbua_m + hits.weight_db - self.loss_db
        quantity = self.service.criterion.quantity
        field_db = level_db[:, None] + self.law.field_db(quantity, hits.frequency_khz[:, None], distance_m)
        if self.ground:
            ground = get_ground(self.ground)
            distinct_khz, which = np.unique(hits.frequency_khz, return_inverse=True)
            constants = ground.conductivity_s_m, ground.permittivity
            field_db += np.array([ground_factor_db(f, distance_m, *constants) for f in distinct_khz])[which]
        return field_db

    def _channels_db(self, distance_m: np.ndarray) -> np.ndarray:
        channels, channel = np.unique(self.hits.channel, return_inverse=True)
        to_log = math.log(10) / 10  # Summed as logarithms, since far lines underflow as powers.
        total = np.full((len(channels), len(distance_m)), -np.inf)
        np.logaddexp.at(total, channel, self._hits_db(distance_m) * to_log)
        return total / to_log + 10 * math.log10(self.count)


def link_budget(
    service: str | Service,
    frequency_khz: float | None = None,
    h10_dbua_m: float | None = None,
    *,
    profile: str | Profile | None = None,
    power_kw: float = 11.0,
    tolerance_khz: float | None = None,
    count: int = 1,
    loss_db: float = 0.0,
    law: str = "loop",
    wanted_dbuv_m: float | None = None,
    ground: str | None = None,
    wanted_loss_db: float = 0.0,
    case: CaseName = "base",
) -> LinkBudget:
    """Set some chargers at one point against a service.

    Parameters
    ----------
    service : str or Service
        A station (`DCF77`), a criterion (`ndb`) or one of its channels (`ndb@255`).
    frequency_khz : float, optional
        The fundamental. Default: 85, or the profile's own.
    h10_dbua_m : float, optional
        Its H at 10 m. With no `profile` it is the only line, as in the reports.
    profile : str or Profile, optional
        A spectrum with harmonics. Default with no level: `cispr-737-b`.
    power_kw : float
        The rated power, which picks the profile's class.
    tolerance_khz : float, optional
        How far the fundamental may stray. The worst frequency within it is taken.
    count : int
        The number of chargers. Their powers add.
    loss_db : float
        Floor or wall loss of the emission.
    law : str
        The distance law: `loop`, `piecewise`, `slope-N` or `nict`.
    wanted_dbuv_m : float, optional
        The wanted field in the open air. Default: the service's minimum.
    ground : str, optional
        A ground class whose loss is added. Default: free space.
    wanted_loss_db : float
        Loss of the wanted signal indoors.
    case : {"base", "worst", "measured"}
        `worst` tries the whole band if no frequency is given. `measured` takes the measured car or bus if
        no level or profile is given, and the median DCF77 clock.

    Returns
    -------
    LinkBudget
        Its `separation_m()` is the distance needed.

    Raises
    ------
    RangeError
        If no line falls where the service listens.

    References
    ----------
    Report ITU-R SM.2451-1, Annexes 4 and 5; FOI-R--4808--SE, §5.

    Examples
    --------
    >>> round(geowpt.link_budget("DCF77").separation_m())
    96
    >>> round(geowpt.link_budget("DCF77", case="worst").separation_m())
    156
    """
    if case not in CASES:
        raise InputError(f"case is '{case}', but must be one of {', '.join(CASES)}.")
    require("wanted_loss_db", wanted_loss_db, at_least=0, at_most=200)
    require("frequency_khz", frequency_khz, above=0, at_most=HIGHEST_KHZ)
    require("h10_dbua_m", h10_dbua_m, at_least=-200, at_most=200)
    require("power_kw", power_kw, above=0)
    require("tolerance_khz", tolerance_khz, at_least=0)
    require("count", count, at_least=1, at_most=1e9)
    require("loss_db", loss_db, at_least=0)
    require("wanted_dbuv_m", wanted_dbuv_m)
    service = case_service(resolve_service(service) if isinstance(service, str) else service, case)
    criterion, notes = service.criterion, Notes()
    lines = _emission(frequency_khz, h10_dbua_m, profile, power_kw, tolerance_khz, case, notes)
    chosen_law, unmarked = get_law(law), np.zeros(1, bool)
    hits = in_variants(*heard_lines(lines, criterion, chosen_law, unmarked, unmarked))
    if not hits.kind.size:
        raise NoLineError(
            f"'{service.name}' listens on {criterion.frequencies}, where a charger at "
            f"{lines.frequency_khz[0, 0]:g} kHz has no line here. Give the frequency and level of a line in "
            "that range, or a profile whose harmonics reach it."
        )
    if ground:
        ground = get_ground(ground).name
        if hits.frequency_khz.min() < _LOWEST_GROUND_WAVE_KHZ:
            raise RangeError("The ground wave is defined from 9 kHz. Leave out the ground.")
    notes.assume(*criterion.assumptions)
    notes.warn(*service.warnings)
    wanted_dbuv_m = _wanted(service, wanted_dbuv_m, wanted_loss_db, notes)
    if count > 1:
        notes.assume(f"The {count:,} chargers are at one point, and their powers add.")
    notes.assume(f"The path is over '{ground}'." if ground else "The path is free space, as in the reports.")
    return LinkBudget(service, lines, chosen_law, count, loss_db, wanted_dbuv_m, ground, hits, notes)


def separations(
    in_case: Callable[..., LinkBudget], cases: Sequence[CaseName]
) -> tuple[dict[CaseName, LinkBudget], dict[CaseName, float | None], Notes]:
    """Return the budget of each case that has a line, each case's distance, and the notes of the first."""
    budgets, distances_m, doubts = {}, dict.fromkeys(cases), []
    silence: NoLineError | None = None
    for case in cases:
        try:
            budget = in_case(case=case)
            distances_m[case], budgets[case] = budget.separation_m(), budget
        except NoLineError as error:
            silence = silence or error
        except RangeError as error:
            if case == "base":
                raise
            doubts.append(f"The {case} case has no distance. {error}")
    if not budgets:
        assert silence is not None
        raise silence
    notes = next(iter(budgets.values())).notes
    notes.warn(*doubts)
    return budgets, distances_m, notes


def _emission(
    frequency_khz: float | None,
    h10_dbua_m: float | None,
    profile: str | Profile | None,
    power_kw: float,
    tolerance_khz: float | None,
    case: CaseName,
    notes: Notes,
) -> Lines:
    is_one_line, is_unstated = profile is None and h10_dbua_m is not None, profile is h10_dbua_m is None
    chosen = profile if isinstance(profile, Profile) else get_profile(profile or "cispr-737-b")
    if case == "worst" and frequency_khz is None:
        frequency_khz, half_khz = sweep_khz(chosen.band_khz)
        tolerance_khz = half_khz + (tolerance_khz or 0) or None
    frequency_khz = frequency_khz or chosen.default_frequency_khz
    if case == "measured" and is_unstated:
        names = (name for name, band in MEASURED.items() if band.touches(frequency_khz, frequency_khz))
        chosen = get_profile(next(names, chosen.name))
    if is_one_line:
        assert h10_dbua_m is not None
        lines = Lines.single(frequency_khz, h10_dbua_m, tolerance_khz)
        check_tolerance(lines.frequency_khz, lines.tolerance_khz)
        notes.assume(f"The emission is one line at {frequency_khz:g} kHz, with no harmonics.")
        return lines
    stated = (np.nan if value is None else value for value in (tolerance_khz, h10_dbua_m))
    lines = chosen.lines(frequency_khz, power_kw, *stated)
    notes.assume(*chosen.assumptions)
    notes.warn(*chosen.warnings(frequency_khz, power_kw))
    return lines


def _wanted(service: Service, wanted_dbuv_m: float | None, loss_db: float, notes: Notes) -> float | None:
    minimum = service.criterion.minimum_dbuv_m
    if minimum is None:
        if wanted_dbuv_m is not None or loss_db:
            raise InputError(
                f"'{service.name}' has an absolute limit, so leave out wanted_dbuv_m and wanted_loss_db."
            )
        return None
    if wanted_dbuv_m is None:
        notes.assume(f"The wanted field is the service's minimum, {minimum:g} dBµV/m.")
        wanted_dbuv_m = minimum
    if loss_db:
        notes.assume(f"The receiver gets {loss_db:g} dB less of the wanted field.")
    if wanted_dbuv_m - loss_db < minimum:
        notes.warn(f"The wanted field is below the {minimum:g} dBµV/m that the service needs in any case.")
    return wanted_dbuv_m - loss_db
