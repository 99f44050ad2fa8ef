"""Every check of a site, among its surroundings."""

from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.context import StudyContext
from geowpt.analysis.not_studied import reach_of_one_pad_m, typical_service
from geowpt.analysis.permit.application import Application
from geowpt.analysis.permit.band import review_band
from geowpt.analysis.permit.checks import FINDINGS, Gap, Review
from geowpt.analysis.permit.receivers import gaps_m, review_receivers
from geowpt.analysis.permit.tracks import review_tracks
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import Pads
from geowpt.analysis.zones.lone_pad import lone_radius_m
from geowpt.margin.receivers import Receivers
from geowpt.notes import Notes

_SAME_TRACK_M = 300.0  # Chargers farther off add nothing to the field on a track beside the site.
_NOWHERE_NEAR_M = 50e3


@dataclass(frozen=True)
class Assessment:
    """One site's reviews."""

    application: Application
    band: Review
    of_place: list[Review]  # Those that a move can change
    nearest_track: dict[str, Any] | None

    @property
    def reviews(self) -> list[Review]:
        return [*self.of_place, self.band]

    @property
    def gravity_of_place(self) -> int:
        """The gravest result that a move could cure."""
        return max((each.gravity for each in self.of_place if any(each.keep.values())), default=0)

    @property
    def finding(self) -> str:
        return FINDINGS[max(each.gravity for each in self.reviews)]


@dataclass(frozen=True)
class Surroundings:
    """What a site is judged against. Each may be missing."""

    context: StudyContext  # Of the pads as applied for, with the services that are judged
    existing: StudyContext | None
    railway: Railway | None
    receivers: Receivers | None
    names: pd.Series | None  # Of the receivers

    def judge(self, application: Application, notes: Notes | None = None) -> Assessment:
        """Run every check."""
        tracks, nearest = Review(gaps=[Gap("tracks", True)]), None
        if self.railway is not None:
            own = len(application.chargers)
            pads = self._with_neighbours(application)
            tracks, nearest = review_tracks(pads, own, self.railway, application.options, notes or Notes())
        reviews = [tracks, self._review_receivers(application)]
        return Assessment(application, review_band(application.chargers), reviews, nearest)

    def clocks(self) -> dict[str, Any]:
        """Return how near the site radio clocks may fail, with all its pads at one point."""
        context = self.context
        chargers = context.placed.chargers
        for name, field in context.fields.items():
            if (
                field.service.use == "clocks"
                and (field.wanted_above_minimum_db(context.placed.ecef_m) >= 0).any()
            ):
                pads = int(chargers["count"].sum())
                radii_m = {
                    case: lone_radius_m(own.fields[name], own.placed, pads)
                    for case, own in context.cases.items()
                }
                return {
                    "service": name,
                    "radius_m": radii_m["base"],
                    "worst_case_radius_m": radii_m.get("worst"),
                }
        service = typical_service("sfts", context.placed)
        worst_m = reach_of_one_pad_m(context.placed, service, int(chargers["count"].sum()))
        return {"service": None, "radius_m": None, "worst_case_radius_m": worst_m and round(worst_m, 1)}

    def _with_neighbours(self, application: Application) -> Pads:
        if self.existing is None:
            return application.pads
        placed = self.existing.placed
        near = np.unique(np.concatenate(placed.tree.query_ball_point(application.ecef_m, _SAME_TRACK_M)))
        tables = (
            each.astype({"profile": "str"}) for each in (application.chargers, placed.chargers.iloc[near])
        )
        return Pads.of(gpd.GeoDataFrame(pd.concat(tables, ignore_index=True)), placed.profiles)

    def _review_receivers(self, application: Application) -> Review:
        if self.receivers is None or self.names is None:
            return Review(gaps=[Gap("receivers", False)])
        site = self.context.with_chargers(application.chargers)
        level_dbua_m = float(application.pads.level_dbua_m.max())
        review = review_receivers(site, self.existing, self.receivers, self.names, level_dbua_m)
        gaps = [Gap("existing", False)] * (self.existing is None)
        gaps += [Gap("worst_case", True)] * ("worst" not in self.context.cases)
        if (gap_m := float(gaps_m(self.receivers.shapes, application.ecef_m).min())) > _NOWHERE_NEAR_M:
            gaps.append(Gap("receivers_far", True, {"distance_m": round(gap_m)}))
        return replace(review, gaps=review.gaps + gaps)
