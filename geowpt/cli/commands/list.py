"""`geowpt list`."""

from enum import StrEnum
from typing import Annotated

import typer

from geowpt.cli.answers import Json, print_json, print_table


class Kind(StrEnum):
    SERVICES = "services"
    PROFILES = "profiles"
    TRANSMITTERS = "transmitters"
    GROUNDS = "grounds"
    LAWS = "laws"


def command(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, help="What to list.")], as_json: Json = False
) -> None:
    """List the built-in services, profiles, transmitters, grounds or laws, with source and status."""
    from geowpt.outputs.text.listing import catalogue_rows, catalogue_table

    if as_json:
        print_json({kind.value: catalogue_rows(kind)})
        return
    print_table(*catalogue_table(kind))
    if kind is Kind.SERVICES:
        stations = (row["name"] for row in catalogue_rows(kind) if row["kind"] == "station")
        print(
            "\nWhere the allowed level varies over the bands, this is one of them. Name a channel as ndb@255."
        )
        print(f"Stations are services too (see 'geowpt list transmitters'): {', '.join(stations)}.")
    elif kind is Kind.LAWS:
        print("\nslope-N takes any N from 10 to 100 dB a decade.")
