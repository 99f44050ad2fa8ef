"""The one rule that names an outcome, for a receiver, an area or a whole service."""

import numpy as np
from numpy.typing import ArrayLike

GRAVEST_FIRST = ("exceeded", "at risk", "no service", "partly no service")


def outcome_names(
    exceeded: ArrayLike, in_worst_case: ArrayLike, unserved: ArrayLike, partly: ArrayLike, otherwise: str
) -> np.ndarray:
    """Return the gravest outcome that holds for each. What is exceeded only in the worst case is at risk."""
    conditions = [np.asarray(each, bool) for each in (exceeded, in_worst_case, unserved, partly)]
    return np.select(conditions, GRAVEST_FIRST, otherwise)


def rounded_margin_db(margin_db: np.ndarray) -> np.ndarray:
    """Return margins to 0.01 dB. An exceedance never rounds to zero."""
    return np.where(margin_db < 0, np.minimum(margin_db, -0.01), margin_db).astype(float).round(2)
