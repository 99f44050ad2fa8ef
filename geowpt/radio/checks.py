"""The checks that numbers get at the public boundary."""

import math

import numpy as np
from numpy.typing import ArrayLike

from geowpt.errors import InputError, RangeError


def require(
    name: str,
    value: float | None,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
) -> None:
    """Raise `InputError` unless a value is left out, or is finite and within the bounds."""
    if value is None or (above < value < below and at_least <= value <= at_most):
        return
    bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    rule = " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if math.isfinite(bound))
    raise InputError(f"{name} must be {rule or 'a finite number'}, not {value:g}.")


def checked_array(name: str, values: ArrayLike, low: float, high: float, model: str) -> np.ndarray:
    """Return the argument called `name` as floats, or raise `RangeError` if `model` does not cover it."""
    numbers = as_floats(name, values)
    bad = ~((numbers >= low) & (numbers <= high))
    if bad.any():
        raise RangeError(f"{model} needs {name} from {low:g} to {high:g}, not {numbers[bad][0]:g}.")
    return numbers


def checked_scalar(name: str, value: float, low: float, high: float, model: str) -> float:
    """Like `checked_array`, for an argument that is one number."""
    number = checked_array(name, value, low, high, model)
    if number.ndim:
        raise RangeError(f"{name} must be one number. Make one call for each value.")
    return float(number)


def as_floats(name: str, values: ArrayLike) -> np.ndarray:
    """Return an argument as floats, with NaN for whatever a masked array hides."""
    try:
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise RangeError(f"{name} must hold numbers only.") from error
