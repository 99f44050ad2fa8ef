"""`geowpt validate`."""

from dataclasses import asdict
from typing import Annotated

import typer

from geowpt.cli.answers import Json, print_json, print_table
from geowpt.cli.progress import showing_progress
from geowpt.errors import InputError


def command(
    every_case: Annotated[bool, typer.Option("--all", help="Show every value, and the errata.")] = False,
    markdown: Annotated[
        bool, typer.Option("--markdown", help="Print the result as a Markdown page.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Check whole studies and single formulas against published and hand-derived values.

    Exits with status 1 if any case fails.
    """
    from geowpt.outputs.text import validation_page as page
    from geowpt.validation import validate

    if markdown and as_json:
        raise InputError("Give either --markdown or --json.")
    with showing_progress() as progress:
        cases = validate(progress)
    failed = [case for case in cases if case.status == "fail"]
    if as_json:
        rows = [asdict(case) | {"status": case.status, "label": case.label} for case in cases]
        print_json({"checks": page.count_checks(cases), "cases": rows})
    elif markdown:
        print(page.validation_page(cases, every_case), end="")
    else:
        if every_case:
            print("Errata: printed values that contradict their own report, or arithmetic\n")
            print_table(*page.errata_table(cases))
            print()
        if shown := cases if every_case else failed:
            print_table(*page.cases_table(shown))
            print()
        print_table(*page.summary_table(cases))
        print(f"\n{page.headline(cases)}")
    if failed:
        raise typer.Exit(1)
