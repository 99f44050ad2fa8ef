"""How a receiver's height over a pad counts: in the loop's plane, or at its worst."""

from typing import NamedTuple

import numpy as np

_ANY_RISE_M = -1e9


class Coupling(NamedTuple):
    """The rise is the receiver's height less the pad's."""

    axial: float  # H² is multiplied by 1 + axial · cos²θ, with θ from the pad's vertical axis.
    least_rise_m: float  # 0 takes a pad above the receiver as level with it.

    def on(self, quantity: str) -> "Coupling":
        """Return the coupling for a criterion on H or on E. A loop's E is strongest in its plane."""
        return self if quantity == "H" else self._replace(axial=0.0)

    def stated(self) -> "Coupling":
        """Return the coupling to a receiver whose height is known."""
        return self._replace(least_rise_m=_ANY_RISE_M)

    def paths(
        self, offsets_m: np.ndarray, stated: np.ndarray | bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the squared distance and the factor on the power, for east, north, up and rise [..., 4]."""
        rise_m = np.maximum(offsets_m[..., 3], np.where(stated, _ANY_RISE_M, self.least_rise_m))
        distance_m2 = (offsets_m[..., :3] ** 2).sum(axis=-1) + rise_m**2
        return distance_m2, 1 + self.axial * rise_m**2 / np.maximum(distance_m2, 1)


IN_PLANE = Coupling(0.0, _ANY_RISE_M)  # As in the reports
WORST = Coupling(3.0, 0.0)  # On its axis, a loop's near field is 6 dB stronger (NICT §IV-B).
