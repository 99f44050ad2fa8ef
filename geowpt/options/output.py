"""Options for how a result is shown."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from geowpt.options.base import File, Flag, OptionGroup, split_words

Output = Literal["zones", "rasters", "gpkg", "map", "report"]


class OutputOptions(OptionGroup):
    """The files, the map and the report."""

    outputs: Annotated[tuple[Output, ...], Flag(metavar="LIST")] = Field(
        get_args(Output),
        description="Any of zones, rasters, gpkg, map and report. summary.json and the tables are always "
        "written. Default: all.",
    )
    title: Annotated[str | None, Flag(metavar="TEXT")] = Field(
        None, description="The heading of the map and the report."
    )
    description: Annotated[str | None, Flag(hidden=True)] = Field(
        None, description="A paragraph for the report, and the map's subtitle."
    )
    backdrop: Annotated[tuple[Any, ...], File()] = Field(
        (), description="Streets, buildings or a raster, drawn under the map and the report. Repeats."
    )
    backdrop_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None, description="The CRS of the backdrop, where the files cannot say."
    )
    backdrop_layer: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The layer or archive member that holds the backdrop."
    )

    @field_validator("outputs", mode="before")
    @classmethod
    def _split_outputs(cls, value: Any) -> Any:
        return split_words(value)
