"""How many people live in each area, and how many of them in a zone."""

from dataclasses import dataclass

import numpy as np
import shapely

from geowpt.analysis.city.overlay import Overlay
from geowpt.analysis.context import StudyContext
from geowpt.analysis.user_columns import column_of, numbers_in, require_column
from geowpt.errors import InputError
from geowpt.geometry.earth import Frame
from geowpt.geometry.shapes import densified_degrees, to_geographic
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.surface.population import PopulationRaster

_SOME = 1e-6  # Of an area: less is rounding.
_COVERED = 0.99
_HEADERS = (
    *("population", "pop", "people", "inhabitants", "residents", "total_population", "einwohner"),
    *("einwohnerzahl", "ewz", "habitants", "poblacion", "abitanti", "inwoners", "befolkning", "人口"),
)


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
        layers = list(context.inputs.areas)
        require_column(layers, options.population_column, "--population-column")
        name = options.population_column or (options.population_raster is None and _likely_column(context))
        if name:
            context.notes.assume(
                f"People are those of the column '{name}', spread evenly over each area, though chargers "
                "favour busy streets."
            )
            return cls(np.concatenate([_from_column(context, each, name) for each in layers]), None, False)
        if options.population_raster is None:
            return None
        raster = PopulationRaster.open(options.population_raster, options.population_crs, context.notes)
        per_km2 = options.population_unit == "per-km2"
        return cls(_from_raster(context, raster, per_km2, shapes, area_m2), raster, per_km2)

    def within(self, overlay: Overlay, area_m2: np.ndarray, frame: Frame) -> np.ndarray:
        """Return the people in each part of an overlay."""
        if self.raster is None:
            return (self.total / area_m2)[overlay.area] * overlay.size_m2
        polygons, source = shapely.get_parts(overlay.polygons, return_index=True)
        solid = shapely.area(polygons) > 0
        polygons, source = polygons[solid], source[solid]
        values, _, _, cells = self.raster.sums(densified_degrees(to_geographic(polygons, frame)))
        values, cells = (np.bincount(source, each, len(overlay.area)) for each in (values, cells))
        return _people(values, cells, overlay.size_m2, self.per_km2)


def _likely_column(context: StudyContext) -> str | None:
    """Return the header of a column that plainly counts people, and can be read only one way."""
    for loaded in context.inputs.areas:
        for column in (column_of(loaded, name) for name in _HEADERS):
            if column is None:
                continue
            numbers = numbers_in(column, context.options.decimal, of_people=True)
            if not numbers.ambiguous.any() and (numbers.values > 0).any():
                return str(column.name)
            context.notes.warn(
                f"{loaded.name}: '{column.name}' is not plainly a number of people, so none are counted. "
                f"--population-column {column.name} takes it."
            )
    return None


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


def _from_column(context: StudyContext, loaded: Loaded, name: str) -> np.ndarray:
    options = context.options
    column = column_of(loaded, name)
    if column is None:
        context.notes.warn(f"{loaded.name} has no column '{name}', so its people are blank.")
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
