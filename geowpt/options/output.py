"""Options for how a result is shown."""

from typing import Annotated, Any

from pydantic import Field

from geowpt.options.base import File, Flag, OptionGroup


class OutputOptions(OptionGroup):
    """The map and the report."""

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
