"""How many people live in each area, and how many of them in a zone."""

from dataclasses import dataclass

import numpy as np
import shapely

from geowpt.analysis.city.overlay import Overlay, densified
from geowpt.analysis.context import StudyContext
from geowpt.analysis.user_columns import column_of, numbers_in, require_column
from geowpt.errors import InputError
from geowpt.geometry.earth import Frame
from geowpt.geometry.shapes import to_geographic
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.surface.population import PopulationRaster

_SOME = 1e-6  # Of an area: less is rounding.
_COVERED = 0.99


@dataclass(frozen=True)
class People:
    """Each area's people; NaN where they are not known."""

    total: np.ndarray
    raster: PopulationRaster | None
    per_km2: bool

    @classmethod
    def count(cls, context: StudyContext, shapes: np.ndarray, area_m2: np.ndarray) -> "People | None":
        """Return the people of the study's areas, if it gives any."""
        options = context.options
        if options.population_column is not None:
            layers = list(context.inputs.areas)
            require_column(layers, options.population_column, "--population-column")
            context.notes.assume(
                "People are spread evenly over each area, though chargers favour busy streets."
            )
            return cls(np.concatenate([_from_column(context, loaded) for loaded in layers]), None, False)
        if options.population_raster is None:
            return None
        raster = PopulationRaster.open(options.population_raster, options.population_crs, context.notes)
        per_km2 = options.population_unit == "per-km2"
        return cls(_from_raster(context, raster, per_km2, shapes, area_m2), raster, per_km2)

    def affected(self, overlay: Overlay, exceeded_share: np.ndarray, frame: Frame) -> np.ndarray:
        """Return the people in each area's part of the zones."""
        if self.raster is None:
            return self.total * exceeded_share
        polygons, source = shapely.get_parts(overlay.polygons, return_index=True)
        solid = shapely.area(polygons) > 0
        polygons, source = polygons[solid], source[solid]
        values, _, _, cells = self.raster.sums(densified(to_geographic(polygons, frame)))
        values, cells = (np.bincount(source, each, len(overlay.area)) for each in (values, cells))
        people = _people(values, cells, overlay.size_m2, self.per_km2)
        return np.minimum(np.bincount(overlay.area, people, len(self.total)), self.total)


def _people(values: np.ndarray, cells: np.ndarray, area_m2: np.ndarray, per_km2: bool) -> np.ndarray:
    return values / np.where(cells > 0, cells, 1) * area_m2 / 1e6 if per_km2 else values


def _from_raster(
    context: StudyContext, raster: PopulationRaster, per_km2: bool, shapes: np.ndarray, area_m2: np.ndarray
) -> np.ndarray:
    values, known, inside, cells = raster.sums(shapes)
    name, unknown = raster.path.name, known <= _SOME * cells
    if unknown.all():
        raise InputError(
            f"{name} has no data in any of the areas. Give a raster that covers them, or its CRS with "
            "--population-crs."
        )
    context.notes.assume(
        f"{name} gives people {'per km²' if per_km2 else 'per cell'} (--population-unit), spread evenly over "
        "each cell. Cells with no data hold nobody."
    )
    if unknown.any():
        context.notes.warn(f"Areas where {name} has no data, whose people are left blank: {unknown.sum():,}.")
    if partly := int((~unknown & (inside < _COVERED * cells)).sum()):
        context.notes.warn(f"Areas that reach beyond {name}, whose people are undercounted: {partly:,}.")
    return np.where(unknown, np.nan, _people(values, cells, area_m2, per_km2))


def _from_column(context: StudyContext, loaded: Loaded) -> np.ndarray:
    options = context.options
    column = column_of(loaded, str(options.population_column))
    if column is None:
        context.notes.warn(
            f"{loaded.name} has no column '{options.population_column}', so its people are blank."
        )
        return np.full(len(loaded.frame), np.nan)
    numbers = numbers_in(column, options.decimal, of_people=True)
    if numbers.ambiguous.any():
        first = numbers.ambiguous.argmax()
        raise InputError(
            f"{loaded.name}, row {loaded.rows[first]}: {column.name} is '{column.iloc[first]}', which can be "
            "read two ways. Say which is the decimal mark, with --decimal point or --decimal comma."
        )
    unknown = ~(np.isfinite(numbers.values) & (numbers.values >= 0))
    if unknown.all():
        raise InputError(
            f"{loaded.name}: '{column.name}' holds no numbers. Name another --population-column."
        )
    if unknown.any():
        context.notes.warn(
            f"{loaded.name}: areas with no number of people in '{column.name}', left blank and out of the "
            f"totals: {unknown.sum():,}. The first is row {loaded.rows[unknown.argmax()]}."
        )
    return np.where(unknown, np.nan, numbers.values)
