"""Options for laying the zones over city data."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from geowpt.options.base import File, Flag, OptionGroup, Source


class CityOptions(OptionGroup):
    """City data."""

    areas: Annotated[tuple[Any, ...], File()] = Field((), description="Districts or other polygons. Repeats.")
    areas_where: Annotated[str | None, Flag(metavar="EXPR")] = Field(
        None, description='Use only the areas that match, such as "level = 9".'
    )
    areas_label: Annotated[str | None, Flag(metavar="COLUMN")] = Field(
        None, description="The column that names an area. Default: detected."
    )
    areas_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None, description="The CRS of the areas, where the files cannot say."
    )
    areas_layer: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The layer or archive member that holds the areas."
    )
    population_column: Annotated[str | None, Flag(metavar="COLUMN")] = Field(
        None, description="The column that holds each area's number of people. Default: detected."
    )
    population_raster: Source = Field(None, description="A raster of people, in any CRS.")
    population_unit: Literal["per-cell", "per-km2"] = Field(
        "per-cell", description="What the raster's values count."
    )
    population_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None, description="The CRS of the raster, where the file cannot say."
    )
    receivers: Source = Field(None, description="Receivers, as points or buildings.")
    receivers_where: Annotated[str | None, Flag(metavar="EXPR")] = Field(
        None, description="Use only the receivers that match, such as \"use = 'school'\"."
    )
    receivers_label: Annotated[str | None, Flag(metavar="COLUMN")] = Field(
        None, description="The column that names a receiver. Default: detected."
    )
    receivers_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None, description="The CRS of the receivers, where the file cannot say."
    )
    receivers_layer: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The layer, sheet or archive member that holds the receivers."
    )
    receivers_columns: Annotated[dict[str, str], Flag(metavar="NAME=HEADER")] = Field(
        default_factory=dict, description="The header that holds a receiver's position, such as lat=North."
    )

    @model_validator(mode="after")
    def _people_need_areas(self) -> Self:
        sources = (self.population_column is not None) + (self.population_raster is not None)
        if sources > 1:
            raise ValueError("Both --population-column and --population-raster are given. Keep one of them")
        if sources and not self.areas:
            raise ValueError("People are counted by area. Add --areas FILE, such as the city's outline")
        return self
