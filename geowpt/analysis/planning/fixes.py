"""The chargers that do most harm, and a short list whose quietening protects every receiver."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial.distance import cdist

from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.receiver_margins import ReceiverMargins
from geowpt.emission.strongest import strongest_chargers
from geowpt.inputs.loaded import assemble
from geowpt.margin.field import MarginField
from geowpt.margin.sample_points import SamplePoints
from geowpt.parallel.workers import Workers

_RANKED_A_POINT, _TRIED_A_POINT = 32, 8
_TELLING_SHARE = 0.01  # A charger with less of a receiver's interference is not said to harm it.
_LEAST_RANKED = 20
# Shares of the limit: what the chargers off the list may use, and what all may use once it is fixed
_UNLISTED, _ALL = 0.97, 0.99
_SUM_ERROR = 0.01  # Of the fast sum, at most
_WATCHED_DB = 0.005
_LEAST_ROOM, _FAINT = 1e-3, 1e-6  # Of the limit
_RUNS, _ROUNDS = 6, 30
_PAIRS_AT_ONCE = 2_000_000
_LEAST_SHARE = 0.3  # Of the loudest listed charger at a place: weaker ones are not turned down for it.


def rank_chargers(present: ReceiverMargins) -> pd.DataFrame:
    """Return chargers, worst first, indexed by their positions in the deployment.

    `harm` is a charger's share of the interference, summed over the exceeded receivers and all services.
    `load` is how much of the allowed interference it uses, summed over the receivers still protected.
    """
    context, parts = present.context, []
    for name in context.fields:
        field = present.field(name)
        served = np.flatnonzero(~np.isnan(present.margins_db[name]))
        ratio, charger, ratios = _loads(
            field, present.points_m[name][served], context.workers, _RANKED_A_POINT
        )
        point, slot = np.nonzero(ratios)
        exceeded = present.margins_db[name][served][point] < 0
        share = np.minimum(ratios[point, slot] / np.maximum(ratio[point], 1), 1)
        columns = {"charger": charger[point, slot], "harm": share * exceeded, "load": share * ~exceeded}
        harmed = np.where(exceeded & (share >= _TELLING_SHARE), served[point], np.nan)
        alone_db = -10 * np.log10(ratios[point, slot])
        parts.append(pd.DataFrame(columns | {"receiver": harmed, "alone_db": alone_db}))
    table = (
        pd.concat(parts)
        .groupby("charger")
        .agg(
            harm=("harm", "sum"),
            receivers=("receiver", "nunique"),
            load=("load", "sum"),
            margin_alone_db=("alone_db", "min"),
        )
        .round({"harm": 3, "load": 4, "margin_alone_db": 2})
        .sort_values(["harm", "margin_alone_db"], ascending=[False, True], kind="stable")
    )
    table = table[(table["receivers"] > 0) | (np.arange(len(table)) < _LEAST_RANKED)]
    return identified(context, table.assign(rank=np.arange(1, len(table) + 1)))


@dataclass(frozen=True)
class ShortList:
    """The result of `short_list`."""

    chargers: pd.DataFrame  # In the order chosen, each with the reduction that it needs
    facts: dict[str, Any]
    reduction_db: np.ndarray  # Of every charger


def short_list(present: ReceiverMargins, most: int) -> ShortList:
    """Choose chargers greedily, and turn each down just enough. It is short, but not proven the shortest."""
    context = present.context
    count, after = len(context.placed.chargers), present
    fields = {name: present.field(name) for name in context.fields}
    samples = {name: present.samples(name) for name in fields}
    search = _Quietening(fields, {name: np.empty((0, 4)) for name in fields}, [], np.ones(count))
    reduction_db = np.zeros(count)
    # Quietening one charger moves a building's worst point, so places are added until none is over.
    for _ in range(_RUNS):
        if not after.exceeded.any() or len(search.listed) >= most:
            break
        context.workers.report("Choosing chargers to fix")
        watched = {
            name: samples[name].plus(after.points_m[name]).within(margin_db < 0)
            for name, margin_db in present.margins_db.items()
        }
        for _ in range(_ROUNDS):
            if len(search.listed) >= most or not search.add_worst_places(watched):
                break
            search.choose(most)
            search.turn_down()
        reduction_db = np.ceil(-100 * np.log10(search.factors)) / 10
        after = present.quietened(reduction_db, "Checking the short list")

    needed = [charger for charger in search.listed if reduction_db[charger] > 0]
    chargers = identified(context, pd.DataFrame({"reduction_db": reduction_db[needed]}, needed))
    facts = {"clears": not after.exceeded.any(), "receivers_exceeded": int(present.exceeded.sum())}
    return ShortList(chargers, facts | {"check": after.outcome()}, reduction_db)


@dataclass
class _Quietening:
    """The places at which each service's limit must be met, and the list that meets them so far."""

    fields: dict[str, MarginField]
    places_m: dict[str, np.ndarray]
    listed: list[int]
    factors: np.ndarray  # Of each charger's power

    def add_worst_places(self, watched: dict[str, SamplePoints]) -> bool:
        """Add the worst point of each receiver that is still over, and say whether there was any."""
        added = 0
        for name, samples in watched.items():
            margin_db = self.fields[name].scaled(self.factors).at(samples.points_m, Workers()).margin_db
            over = np.flatnonzero(margin_db < _WATCHED_DB)
            worst = pd.Series(margin_db[over], over).groupby(samples.receiver[over]).idxmin().to_numpy(int)
            self.places_m[name] = np.concatenate([self.places_m[name], samples.points_m[worst]])
            added += len(worst)
        return added > 0

    def choose(self, most: int) -> None:
        """Add to the list until the chargers that are not on it leave some room everywhere."""
        while len(self.listed) < most:
            found = (
                _loads(self.fields[name].scaled(self._unlisted), points_m, Workers(), _TRIED_A_POINT)
                for name, points_m in self.places_m.items()
            )
            ratio, charger, ratios = map(np.concatenate, zip(*found, strict=True))
            if not (over := ratio > _UNLISTED).any():
                return
            point, slot = np.nonzero(ratios[over])
            entries = ratios[over][point, slot], (point, charger[over][point, slot])
            by_charger = sparse.csc_array(entries, (over.sum(), len(self.factors)))
            self.listed += _greedy(by_charger, ratio[over], most - len(self.listed))

    def turn_down(self) -> None:
        """Set the factors so as to meet the limit wherever the listed chargers can."""
        rooms, rows = zip(*self._constraints(), strict=True)
        room, ratios = np.concatenate(rooms), sparse.vstack(rows, format="csr")
        self.factors = np.ones(len(self.factors))
        while (over := (ratios @ self.factors > room) & (room > _LEAST_ROOM)).any():
            room, ratios = room[over], ratios[over]
            point = np.repeat(np.arange(len(room)), np.diff(ratios.indptr))
            loads = ratios.data * self.factors[ratios.indices]
            telling = loads >= _LEAST_SHARE * np.maximum.reduceat(loads, ratios.indptr[:-1])[point]
            # Small steps let the loudest go first, and spare those that only seemed to matter beside it.
            step, steps = np.clip(room / np.bincount(point, loads), 0.5, 0.99), np.ones(len(self.factors))
            np.minimum.at(steps, ratios.indices[telling], step[point[telling]])
            self.factors *= steps

    @property
    def _unlisted(self) -> np.ndarray:
        return np.where(np.isin(np.arange(len(self.factors)), self.listed), 0.0, 1.0)

    def _constraints(self) -> Iterator[tuple[np.ndarray, sparse.csr_array]]:
        """Yield, for each place and channel, the share of the limit left, and each charger's load."""
        unlisted = self._unlisted
        yield np.empty(0), sparse.csr_array((0, len(unlisted)))
        for name, points_m in self.places_m.items():
            field = self.fields[name]
            emission, per_limit = field.emission.scaled(unlisted), _per_limit(field, points_m)
            for channel, others in zip(field.emission.channels, emission.channels, strict=True):
                lines = np.flatnonzero(unlisted[channel.charger] == 0)
                room = _ALL - per_limit * emission.channel_power_at(others, points_m, Workers())
                for some in np.array_split(
                    np.arange(len(room)), 1 + len(room) * len(lines) // _PAIRS_AT_ONCE
                ):
                    positions_m = emission.positions_m[channel.charger[lines]]
                    distance_m2 = cdist(emission.receivers_at(points_m[some]), positions_m, "sqeuclidean")
                    ratios = channel.falloff.gain(channel.curve[lines], distance_m2)
                    ratios *= np.outer(per_limit[some], channel.power[lines])
                    faint = ratios < _FAINT
                    left = room[some] - (ratios * faint).sum(axis=1)
                    point, line = np.nonzero(~faint & (ratios.sum(axis=1) > room[some])[:, None])
                    entries = ratios[point, line], (point, channel.charger[lines][line])
                    yield left, sparse.csr_array(entries, (len(some), len(unlisted)))


def _per_limit(field: MarginField, points_m: np.ndarray) -> np.ndarray:
    """Return the share of the limit that a unit of power uses; 0 where there is no service."""
    return np.nan_to_num(10 ** (-field.limit_db(points_m) / 10))


def _loads(
    field: MarginField, points_m: np.ndarray, workers: Workers, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the share of the limit used at each point, its strongest chargers, and the share of each."""
    power, channel = field.emission.power_at(points_m, workers)
    per_limit = _per_limit(field, points_m)
    charger, powers = strongest_chargers(field.emission, points_m, channel, count)
    return power * per_limit, charger, powers * per_limit[:, None]


def _greedy(ratios: sparse.csc_array, total: np.ndarray, most: int) -> Iterator[int]:
    """Yield the charger whose silence removes most excess in dB, and so on while the sums can be trusted."""
    owner = np.repeat(np.arange(ratios.shape[1]), np.diff(ratios.indptr))
    point, ratio, left = ratios.indices, ratios.data.copy(), total.copy()
    for _ in range(most):
        excess = np.log(np.maximum(left / _UNLISTED, 1))
        gain = np.bincount(owner, excess[point] - np.log(np.maximum((left[point] - ratio) / _UNLISTED, 1)))
        if gain.max() <= 0:
            return
        yield (best := int(gain.argmax()))
        own = slice(*ratios.indptr[best : best + 2])
        left[point[own]] -= ratio[own]
        ratio[own] = 0
        left[left < 5 * _SUM_ERROR * total] = 0  # Lost in the rounding: the next exact sum decides.


def identified(context: StudyContext, table: pd.DataFrame) -> pd.DataFrame:
    """Put each charger's id, row, position and pads before a table's columns, and the register's after."""
    rows = context.placed.chargers.iloc[table.index]
    places = {"lat": rows.geometry.y.round(7).to_numpy(), "lon": rows.geometry.x.round(7).to_numpy()}
    ours = {"rank": table["rank"].array} if "rank" in table else {}
    ours |= {"id": rows["id"].array, "row": rows["row"].array, **places, "pads": rows["count"].array}
    ours |= {name: column.array for name, column in table.items()}
    layer = assemble(ours, pd.DataFrame(rows), rows.geometry.to_numpy(), ["id", "row", "count", "geometry"])
    return pd.DataFrame(layer).drop(columns="geometry").set_axis(table.index)
