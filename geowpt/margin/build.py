"""Build one service's margin field over the placed chargers."""

from dataclasses import dataclass, replace

import numpy as np

from geowpt.catalogue.services import Service
from geowpt.catalogue.stations import Site
from geowpt.emission.placed import PlacedChargers
from geowpt.emission.summed import FARTHEST_M
from geowpt.geometry.earth import to_lonlat
from geowpt.margin.field import MarginField
from geowpt.notes import Notes
from geowpt.parallel.workers import Workers
from geowpt.propagation.environment import Environment
from geowpt.propagation.path_loss import solve_path_loss
from geowpt.propagation.reception import ReceivedField
from geowpt.propagation.sky_notes import note_sky_wave
from geowpt.propagation.wanted import WantedField, solve_wanted
from geowpt.radio.skywave import Period

_PATH_LOSS_FROM_M = 5e3


@dataclass(frozen=True)
class WantedRule:
    """How a study takes its wanted fields."""

    is_predicted: bool  # Otherwise each is its service's minimum.
    period: Period | None
    loss_db: float
    also_ecef_m: np.ndarray  # Points beyond the zones at which they will be asked for
    workers: Workers | None = None


def margin_field(
    placed: PlacedChargers, service: Service, rule: WantedRule, notes: Notes, like: MarginField | None = None
) -> MarginField:
    """Return a service's field, solved for wherever zones may lie.

    `like` is the same station's field under other chargers. Its wanted field is kept if it reaches as far.
    """
    notes.assume(*service.assumptions)
    notes.warn(*service.warnings)
    minimum_dbuv_m = service.criterion.minimum_dbuv_m
    wanted_loss_db = 0.0 if minimum_dbuv_m is None else rule.loss_db
    field = MarginField(service, placed.emission(service.criterion), wanted_loss_db=wanted_loss_db)
    _note_reach(field, placed, notes)
    box = placed.box.padded(field.reach_m)
    region = box.padded(0.2 * box.span + 100)
    lon, lat = to_lonlat(np.concatenate([placed.outline(region), rule.also_ecef_m]))

    site = service.transmitter
    if like is not None and like.region is not None and like.region.joined(box) == like.region:
        field = replace(field, wanted=like.wanted, facts=like.facts, region=like.region)
    elif site is not None and rule.is_predicted and site.power_kw > 0:
        solved = solve_wanted(
            site, lon, lat, placed.environment, notes, minimum_dbuv_m, rule.period, rule.workers
        )
        wanted = ReceivedField(WantedEverywhere(solved, site, placed.environment), solved.sky)
        sky_facts = note_sky_wave(wanted, placed.ecef_m, "the chargers", notes)
        field = replace(field, wanted=wanted, facts=solved.facts | sky_facts, region=region)
    elif minimum_dbuv_m is not None:
        notes.assume(
            f"The wanted field of {service.name} is its minimum, {minimum_dbuv_m:g} dBµV/m, everywhere."
        )

    if field.reach_m > _PATH_LOSS_FROM_M and placed.environment.uniform_ground is None:
        channels = field.emission.channels
        channel = max(channels, key=lambda each: each.total_at(np.array([field.reach_m]))[0])
        far_power = channel.power * channel.falloff.gain(channel.curve, np.array(field.reach_m**2))
        # The lowest frequency loses least, so the correction errs high for the others.
        lowest_khz = min(float(each.curves_khz.min()) for each in channels)
        loss = solve_path_loss(
            placed.ecef_m[channel.charger], far_power, lowest_khz, lon, lat, placed.environment, notes
        )
        field = replace(field, path_loss=loss)
    return field


def _note_reach(field: MarginField, placed: PlacedChargers, notes: Notes) -> None:
    name, law = field.service.name, placed.law
    if field.reach_m >= FARTHEST_M:
        notes.warn(f"Zones of {name} are followed for {FARTHEST_M / 1e3:,.0f} km, and may reach farther.")
    if field.reach_m > law.valid_to_m:
        notes.warn(
            f"The law '{law.name}' is published to {law.valid_to_m:g} m. Beyond that the field is taken to "
            "fall by 20 dB a decade, which errs high."
        )


@dataclass(frozen=True)
class WantedEverywhere:
    """A wanted field that solves again for stray points, so that unsolved never reads as unserved."""

    solved: WantedField
    site: Site
    environment: Environment

    def __call__(self, ecef_m: np.ndarray) -> np.ndarray:
        field_dbuv_m = self.solved.at(ecef_m)
        missing = np.isnan(field_dbuv_m)
        if missing.any() and (missing := missing & np.isfinite(ecef_m[..., 0])).any():
            more = solve_wanted(self.site, *to_lonlat(ecef_m[missing]), self.environment, Notes())
            field_dbuv_m[missing] = more.at(ecef_m[missing])
        return field_dbuv_m
