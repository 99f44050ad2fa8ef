"""Options for how a result is shown."""

from typing import Annotated

from pydantic import Field

from geowpt.options.base import Flag, OptionGroup


class OutputOptions(OptionGroup):
    """The map and the report."""

    title: Annotated[str | None, Flag(metavar="TEXT")] = Field(
        None, description="The heading of the map and the report."
    )
    description: Annotated[str | None, Flag(hidden=True)] = Field(
        None, description="A paragraph for the report, and the map's subtitle."
    )
