"""Check geowpt against published and hand-derived values."""

from geowpt.analysis.validation import validate

__all__ = ["validate"]
