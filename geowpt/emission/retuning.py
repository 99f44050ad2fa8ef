"""The summed emission at fixed points, for many tunings of one deployment.

Retuning changes each kind of charger's lines, but moves no charger. So each kind's field is summed once at
a few fixed frequencies, and any line is interpolated between two of them.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geowpt.catalogue.criteria import Criterion
from geowpt.emission.channels import Channel
from geowpt.emission.kinds import Kinds
from geowpt.emission.lines import channel_lines
from geowpt.emission.placed import PlacedChargers
from geowpt.emission.summed import Emission
from geowpt.parallel.workers import Workers

_NODE_RATIO = 1.08  # Between the fixed frequencies. Interpolation errs high, by 0.05 dB at most.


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
        chargers = placed.chargers.assign(
            frequency_khz=placed.chargers["frequency_khz"] * ~moved, moved=moved
        )
        kinds = Kinds.of(chargers, placed.profiles)
        members = list(pd.Series(kinds.of_charger).groupby(kinds.of_charger).indices.values())
        return cls(placed, ecef_m, kinds.table.assign(count=1, loss_db=0.0), members)

    def power(self, criterion: Criterion, like: Emission, changes: dict[str, float]) -> np.ndarray:
        """Return the worst channel's power at each point, with some columns of the moved chargers changed."""
        kinds = self.kinds.assign(
            **{name: self.kinds[name].mask(self.kinds["moved"], new) for name, new in changes.items()}
        )
        worst = np.zeros(len(self.ecef_m))
        for _, lines in channel_lines(Kinds.of(kinds, self.placed.profiles), criterion, self.placed.law):
            kind = lines.charger
            own = (lines.order == 1) & kinds["h10_dbua_m"].notna().to_numpy()[kind]
            power = 10 ** ((lines.h10_dbua_m + lines.weight_db) / 10)
            node, share = np.divmod(np.log(lines.frequency_khz) / np.log(_NODE_RATIO), 1)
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
            channel = Channel(khz[0], rows, zeros, khz, zeros, power, zeros, khz[:1], like.propagation)
            self._sums[key] = like.channel_power_at(channel, self.ecef_m, Workers())
        return self._sums[key]
