"""The earlier home of these names."""

from geowpt.outputs.map.basemap import sea
from geowpt.outputs.map.shading import (
    no_service,
    shaded_box,
    shaded_png,
    shades_margin,
    shown_levels,
    study_box,
)

__all__ = ["no_service", "sea", "shaded_box", "shaded_png", "shades_margin", "shown_levels", "study_box"]
