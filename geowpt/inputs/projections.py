"""The railway check's way to the cut at 180°."""

from geowpt.inputs.places.projections import cut_at_180

__all__ = ["cut_at_180"]
