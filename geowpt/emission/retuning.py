"""The summed emission at fixed points, for many tunings of one deployment.

Retuning changes each kind of charger's lines, but moves no charger. So each kind's field is summed once at
a few fixed frequencies, and any line is interpolated between two of them.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geowpt.catalogue.criteria import Criterion
from geowpt.catalogue.emission import TableProfile
from geowpt.emission.channels import Channel
from geowpt.emission.lines import weighted_lines
from geowpt.emission.placed import PlacedChargers
from geowpt.emission.summed import Emission
from geowpt.parallel.workers import Workers

_NODE_RATIO = 1.08  # Between the fixed frequencies. Interpolation errs high, by 0.05 dB at most.
_MARK_DB = 1e-7  # Tells a stated level from a harmonic that happens to have the same.


@dataclass(frozen=True)
class Retuning:
    """Chargers of one kind have the same lines, but for a stated level of the fundamental."""

    placed: PlacedChargers
    ecef_m: np.ndarray
    kinds: pd.DataFrame  # One pad of each, with no loss; `moved` marks those that are retuned.
    members: list[np.ndarray]
    _sums: dict[tuple[str, int, bool, int], np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, placed: PlacedChargers, moved: np.ndarray, ecef_m: np.ndarray) -> "Retuning":
        chargers = pd.DataFrame(
            placed.chargers[["id", "profile", "frequency_khz", "tolerance_khz", "h10_dbua_m"]]
        )
        chargers = chargers.assign(
            power_kw=_class_powers(placed), moved=moved, own=chargers["h10_dbua_m"].notna()
        )
        chargers["frequency_khz"] *= ~moved
        keys = ["profile", "frequency_khz", "tolerance_khz", "power_kw", "moved", "own"]
        kind = chargers.groupby(keys, dropna=False, observed=True).ngroup().to_numpy()
        members = list(pd.Series(kind).groupby(kind).indices.values())
        kinds = chargers.iloc[[rows[0] for rows in members]].assign(count=1, loss_db=0.0)
        kinds["h10_dbua_m"] = chargers["h10_dbua_m"].groupby(kind).min().to_numpy() + _MARK_DB
        return cls(placed, ecef_m, kinds.reset_index(drop=True), members)

    def power(self, criterion: Criterion, like: Emission, changes: dict[str, float]) -> np.ndarray:
        """Return the worst channel's power at each point, with some columns of the moved chargers changed."""
        kinds = self.kinds.assign(
            **{name: self.kinds[name].mask(self.kinds["moved"], new) for name, new in changes.items()}
        )
        worst = np.zeros(len(self.ecef_m))
        for _, lines in weighted_lines(kinds, self.placed.profiles, criterion, self.placed.law):
            kind, level_dbua_m = lines["charger"].to_numpy(), lines["h10_dbua_m"].to_numpy()
            own = level_dbua_m == kinds["h10_dbua_m"].to_numpy()[kind]
            power = 10 ** ((level_dbua_m + lines["weight_db"].to_numpy()) / 10)
            node, share = np.divmod(np.log(lines["frequency_khz"].to_numpy()) / np.log(_NODE_RATIO), 1)
            keys = np.column_stack([np.tile(kind, 2), np.tile(own, 2), np.append(node, node + 1)]).astype(int)
            keys, which = np.unique(keys, axis=0, return_inverse=True)
            powers = np.bincount(which.ravel(), np.append(power * (1 - share), power * share))
            worst = np.maximum(worst, powers @ np.array([self._sum(like, *key) for key in keys.tolist()]))
        return worst

    def _sum(self, like: Emission, kind: int, own: bool, node: int) -> np.ndarray:
        """Return the power at the points if a kind's pad had one line of unit power, at a fixed frequency."""
        key = like.propagation.quantity, kind, own, node
        if key not in self._sums:
            rows, chargers = self.members[kind], self.placed.chargers
            level_db = -chargers["loss_db"].to_numpy(float)[rows]
            if own:
                level_db += chargers["h10_dbua_m"].to_numpy(float)[rows] - self.kinds["h10_dbua_m"][kind]
            power = chargers["count"].to_numpy(float)[rows] * 10 ** (level_db / 10)
            khz, zeros = np.full(len(rows), _NODE_RATIO**node), np.zeros(len(rows), int)
            channel = Channel(khz[0], rows, khz, zeros, power, zeros, khz[:1], like.propagation)
            self._sums[key] = like.channel_power_at(channel, self.ecef_m, Workers())
        return self._sums[key]


def _class_powers(placed: PlacedChargers) -> np.ndarray:
    """Return one rated power for all the chargers of a profile's class."""
    power_kw = np.array(placed.chargers["power_kw"], float)
    for name, rows in placed.chargers.groupby("profile", observed=True).indices.items():
        profile = placed.profiles[name]
        edges_kw = [each.up_to_kw for each in profile.classes] if isinstance(profile, TableProfile) else []
        power_kw[rows] = (
            pd.Series(power_kw[rows]).groupby(np.searchsorted(edges_kw, power_kw[rows])).transform("first")
        )
    return power_kw
