"""`geowpt validate`."""

from dataclasses import asdict
from typing import Annotated

import typer

from geowpt.cli.answers import Json, print_json, print_table
from geowpt.errors import InputError


def command(
    every_case: Annotated[bool, typer.Option("--all", help="Show the passing cases too.")] = False,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print every case as a Markdown page.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Compute the reports' published values, and set them beside the printed ones.

    Exits with status 1 if any case fails.
    """
    from geowpt.analysis.validation import validate
    from geowpt.outputs.text.validation_page import cases_table, errata_table, summary_table, validation_page

    if markdown and as_json:
        raise InputError("Give either --markdown or --json.")
    cases = validate()
    failed = [case for case in cases if case.status == "fail"]
    if as_json:
        print_json({"cases": [asdict(case) | {"status": case.status} for case in cases]})
    elif markdown:
        print(validation_page(cases), end="")
    else:
        print("Errata: printed values that are wrong, or at odds with their own report\n")
        print_table(*errata_table(cases))
        if shown := cases if every_case else failed:
            print()
            print_table(*cases_table(shown))
        print()
        print_table(*summary_table(cases))
    if failed:
        raise typer.Exit(1)
