"""Expected values, published or derived by hand. `geowpt.validation` runs the whole studies among them."""

from collections.abc import Iterator

from geowpt.analysis.validation import broadcasting, foi, japanese, propagation, railway, time_and_loran
from geowpt.analysis.validation.case import Case

__all__ = ["Case", "formula_cases"]


def formula_cases() -> Iterator[Case]:
    """Compute the cases that need no study: propagation, and the reports' tables."""
    for part in (propagation, foi, time_and_loran, broadcasting, japanese, railway):
        yield from part.cases()
