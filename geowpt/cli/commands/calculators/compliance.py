"""`geowpt compliance`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from geowpt.cli.answers import Json, Plot, print_json, print_notes, print_table

_MOST_ROWS = 60  # A sweep has thousands.
_VERDICTS = {"within": "is within", "over": "is over", "incomplete": "could not be judged in full against"}


def command(
    readings: Annotated[Path, Argument(help="A table of frequency and level, for any axes and angles.")],
    limit: Annotated[
        str, Option(metavar="NAME|FILE", help="A name from 'geowpt list profiles', or a table of corners.")
    ] = "cispr-737-b",
    distance_m: Annotated[
        float | None, Option(help="The measuring distance, if the table states none. Default: 10.")
    ] = None,
    power_kw: Annotated[float | None, Option(help="Rated power, which picks the limit's class.")] = None,
    frequency_khz: Annotated[
        float | None, Option(help="The fundamental. Default: the strongest line.")
    ] = None,
    layer: Annotated[str | None, Option(metavar="NAME", help="The sheet that holds the readings.")] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Default: detected.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="Default: detected.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Set a measured emission against a limit, line by line."""
    from geowpt.analysis.calculators.compliance import check_compliance

    comparison = check_compliance(
        readings,
        limit,
        distance_m=distance_m,
        power_kw=power_kw,
        frequency_khz=frequency_khz,
        layer=layer,
        encoding=encoding,
        decimal=decimal,
    )
    lines = comparison.lines
    if plot:
        from geowpt.outputs.plots.calculators import plot_compliance
        from geowpt.outputs.plots.figures import save_figure

        save_figure(plot_compliance(comparison), plot)
    if as_json:
        records = json.loads(lines.to_json(orient="records"))
        print_json(
            {"verdict": comparison.verdict, "limit": comparison.limit_name, "lines": records},
            comparison.notes,
        )
        return
    over = int((lines["verdict"] == "over").sum())
    print(f"{comparison.name} {_VERDICTS[comparison.verdict]} {comparison.limit_name}.", end=" ")
    print(f"Frequencies over the limit: {over:,} of {len(lines):,}.\n")
    shown = lines.sort_values("margin_db").head(_MOST_ROWS).sort_index()
    rows = [
        [
            f"{khz:,.10g}",
            f"{level:z.1f}",
            *(("", "") if verdict == "no limit" else (f"{most:z.1f}", f"{margin:+.2f}")),
            verdict,
        ]
        for khz, level, most, margin, verdict in shown.itertuples(index=False)
    ]
    print_table(["kHz", "H at 10 m (dBµA/m)", "Limit", "Margin (dB)", "Verdict"], rows)
    if len(shown) < len(lines):
        print(f"\nThese are the {len(shown)} with the least margin. --json gives them all.")
    print_notes(comparison.notes)
