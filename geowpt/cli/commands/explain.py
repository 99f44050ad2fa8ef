"""geowpt explain"""

from pathlib import Path
from typing import Annotated, Any

import typer

from geowpt.cli.answers import Json
from geowpt.cli.display import Verbose, paragraph, show_ending, show_table, show_warnings
from geowpt.cli.flags import StudyFile, place_of, study_of, with_flags
from geowpt.options.study import STUDY_GROUPS
from geowpt.outputs.text.explain import others_text, sentences_at, speaks_for

_CHARGERS_SHOWN = 3  # Unless verbose


@with_flags(*STUDY_GROUPS)
def command(
    study: StudyFile = None,
    *,
    at: Annotated[str, typer.Option(metavar="LAT,LON", help="The place, in degrees.")],
    as_json: Json = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot the path from the station, as PNG, SVG or PDF.")
    ] = None,
    verbose: Verbose = False,
    options: dict[str, Any],
) -> None:
    """Say why the margin at one place is what it is, by a direct sum over every charger."""
    from geowpt.outputs.files.tables import to_json
    from geowpt.outputs.plots.figures import save_figure

    lat, lon = place_of(at)
    asked = study_of(study, options)
    answer = asked.explain(lat, lon)
    if plot is not None:
        save_figure(asked.path_plot(lat, lon), plot)
    if as_json:
        print(to_json(answer))
        show_warnings(answer["warnings"])
        return
    services = answer["services"]
    uses = answer.get("uses") or [{"use": "other", "services": list(services)}]
    for use in uses:
        own = {name: services[name] for name in use["services"]}
        shown = list(own) if verbose or asked.options.services or use["use"] == "other" else speaks_for(own)
        for name in shown:
            _show_service(name, own.pop(name), use["use"], None if verbose else _CHARGERS_SHOWN)
        if own:
            print()
            paragraph(others_text(own), "  ")
    show_ending(answer, verbose=verbose)


def _show_service(name: str, service: dict[str, Any], use: str, chargers: int | None) -> None:
    key, unit = ("dbuv_m", "dBµV/m") if "allowed_dbuv_m" in service else ("dbua_m", "dBµA/m")
    margin_db = service["margin_db"]
    print()
    first, *others = sentences_at(name, service, use)
    paragraph(first)
    paragraph(" ".join(others), "  ")
    paragraph(f"Criterion     {service['criterion']} ({service['source']})", "  ")
    levels = (
        ("Wanted field", service["wanted_dbuv_m"], "dBµV/m"),
        ("Allowed", service[f"allowed_{key}"], f"{unit}, co-channel"),
        (
            "Interference",
            service[f"interference_{key}"] if service["contributors"] else None,
            f"{unit}, co-channel",
        ),
    )
    for label, level, its_unit in levels:
        if level is not None:
            print(f"  {label:<13} {level:.1f} {its_unit}")
    rows = [
        (
            each["id"],
            each["pads"],
            f"{each['distance_m']:,.1f} m",
            f"{each['frequency_khz']:g} kHz",
            f"{each[f'field_{key}']:.1f}",
            "" if margin_db is None else f"{each[f'allowed_{key}']:.1f}",
            f"{100 * each['share']:.1f} %",
        )
        for each in service["contributors"][:chargers]
    ]
    if rows:
        show_table(("Charger", "Pads", "Distance", "Line", f"Field, {unit}", "Allowed there", "Share"), rows)
