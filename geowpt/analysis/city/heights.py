"""The heights that a layer of receivers states: a receiver's own, or the floors of a building."""

import numpy as np
import shapely

from geowpt.analysis.user_columns import column_of
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.quantities import UNITS, parse_numbers
from geowpt.margin.receivers import Receivers
from geowpt.notes import Notes
from geowpt.options.reading import DECIMAL_MARKS
from geowpt.options.study import StudyOptions

_FLOOR_M = 3.0  # Assumed
# The first that a row states counts. A shapefile cuts names to ten letters.
_METRES_A_UNIT = {"height_m": 1.0, "height": 1.0, "building:height": 1.0}
_METRES_A_UNIT |= dict.fromkeys(["building:levels", "building:l", "building_l", "levels", "floors"], _FLOOR_M)
_PLAUSIBLE_M = (-1000, 20_000)
_LIKE_A_HEIGHT = ("height", "hohe", "höhe", "hoehe", "hauteur", "altura", "storey", "geschoss", "etage")


def stated_receivers(loaded: Loaded, options: StudyOptions, notes: Notes) -> Receivers:
    """Return a layer's receivers. A point's `height_m` is its own; any other height is a building's."""
    shapes = loaded.frame.geometry.to_numpy()
    top_m, is_own, taken = np.full(len(shapes), np.nan), np.zeros(len(shapes), bool), []
    for name, metres in _METRES_A_UNIT.items():
        column = column_of(loaded, name)
        if column is None or column.name in taken:
            continue
        taken.append(column.name)
        units = UNITS["m"] if metres == 1 else None
        numbers = parse_numbers(column, units, mark=lambda: DECIMAL_MARKS[options.decimal], largest=True)
        values_m, is_open = metres * numbers.values, np.isnan(top_m)
        is_sound = (values_m >= _PLAUSIBLE_M[0]) & (values_m <= _PLAUSIBLE_M[1])
        top_m[is_open & is_sound] = values_m[is_open & is_sound]
        is_own |= is_open & is_sound & (name == "height_m") & (shapely.get_dimensions(shapes) == 0)
        if (wrong := is_open & ~is_sound & ~numbers.blank).any():
            notes.warn(
                f"{loaded.name}: receivers whose '{column.name}' is no height, and is ignored: "
                f"{wrong.sum():,}. The first is row {loaded.rows[wrong.argmax()]}, with "
                f"'{column.iloc[wrong.argmax()]}'."
            )
    if not np.isnan(top_m).all():
        notes.assume(
            f"Receivers' heights come from {', '.join(map(repr, taken))}. A building is judged on its worst "
            f"floor, and a floor is {_FLOOR_M:g} m high."
        )
    elif likely := [name for name in loaded.frame if any(w in str(name).casefold() for w in _LIKE_A_HEIGHT)]:
        notes.warn(f"{loaded.name}: '{likely[0]}' is not read as a height. If it is one, name it height_m.")
    usual_m = np.where(np.isnan(top_m), np.nan, options.receiver_height_m)
    heights_m = np.column_stack([np.minimum(usual_m, top_m), np.maximum(usual_m, top_m)])
    return Receivers(shapes, np.where(is_own[:, None], top_m[:, None], heights_m))
