"""`geowpt coincidence`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from geowpt.cli.answers import Json, Plot, print_json, print_notes, print_table
from geowpt.errors import InputError
from geowpt.notes import Notes

if TYPE_CHECKING:
    from geowpt.analysis.calculators.coincidence import LocationFactor

_MODELS, _ACTUAL, _FREQUENCY = "NICT's models", "Actual distances", "Frequency coincidence (BWF 2014 §4)"


def _option(text: str, panel: str, metavar: str | None = None) -> Any:
    return Option(help=text, rich_help_panel=panel, metavar=metavar)


def command(
    study: Annotated[Path | None, Argument(help="A study file that names chargers and receivers.")] = None,
    frequency_khz: Annotated[float, Option(help="The frequency of the line: 150 to 30,000.")] = 1000.0,
    service: Annotated[
        str | None, Option(metavar="NAME", help="Also give the emission limit that protects this service.")
    ] = None,
    allowed_dbua_m: Annotated[float | None, Option(help="The same, for your own allowed level.")] = None,
    reliability: Annotated[float, Option(help="The share of chargers that do no harm at the limit.")] = 0.8,
    dwelling_m2: Annotated[float, _option("Macroscopic: the site of one dwelling.", _MODELS)] = 279.0,
    penetration: Annotated[float, _option("Macroscopic: the share with a receiver.", _MODELS)] = 0.01,
    side_m: Annotated[float, _option("Microscopic: the side of a square site.", _MODELS)] = 12.4,
    road_m: Annotated[float, _option("Microscopic: the width of the road.", _MODELS)] = 5.0,
    chargers: Annotated[str | None, _option("The deployment.", _ACTUAL, "FILE")] = None,
    receivers: Annotated[str | None, _option("Points or buildings.", _ACTUAL, "FILE")] = None,
    chargers_crs: Annotated[str | None, _option("Where the file cannot say.", _ACTUAL, "CRS")] = None,
    receivers_crs: Annotated[str | None, _option("Where the file cannot say.", _ACTUAL, "CRS")] = None,
    devices: Annotated[int | None, _option("Say instead how often devices share one.", _FREQUENCY)] = None,
    frequencies: Annotated[int, _option("The equally likely frequencies.", _FREQUENCY)] = 2000,
    sharing: Annotated[int, _option("The least number that share one.", _FREQUENCY)] = 2,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Work out NICT's location factor and the limit that follows, or the odds of a shared frequency."""
    from geowpt.analysis.calculators.coincidence import macroscopic_factor, microscopic_factor

    files = {
        "chargers": chargers,
        "receivers": receivers,
        "chargers_crs": chargers_crs,
        "receivers_crs": receivers_crs,
    }
    files = {key: value for key, value in files.items() if value is not None}
    if devices is not None:
        if study or files or service or plot or allowed_dbua_m is not None:
            raise InputError("--devices asks about frequencies. Run the location factor on its own.")
        _frequency(devices, frequencies, sharing, as_json)
        return
    factors = {
        "macroscopic": macroscopic_factor(frequency_khz, dwelling_m2, penetration),
        "microscopic": microscopic_factor(frequency_khz, side_m, road_m),
    }
    if study or files:
        factors["actual"] = _actual(study, files, frequency_khz)
    notes = Notes()
    for factor in factors.values():
        notes.include(factor.notes)
    allowed_dbua_m = _allowed(service, allowed_dbua_m, frequency_khz, notes)
    rows = {name: _row(factor, allowed_dbua_m, reliability) for name, factor in factors.items()}
    if plot:
        from geowpt.outputs.plots.calculators import plot_location_factors
        from geowpt.outputs.plots.figures import save_figure

        save_figure(plot_location_factors(factors), plot)
    if as_json:
        given = {"frequency_khz": frequency_khz, "allowed_dbua_m": allowed_dbua_m, "reliability": reliability}
        print_json({**rows, **given}, notes)
        return
    columns = {
        "Distance (m)": "{mean_m:,.1f} ± {deviation_m:,.1f}",
        "Factor (dB)": "{mean_db:.1f} ± {deviation_db:.1f}",
    }
    print(f"The location factor at {frequency_khz:g} kHz is the loss from 10 m to the receiver.")
    if allowed_dbua_m is not None:
        columns["Limit at 10 m (dBµA/m)"] = "{limit_dbua_m:.1f}"
        print(
            f"At the limit, {100 * reliability:g} % of chargers put up to {allowed_dbua_m:.1f} dBµA/m on it."
        )
    print()
    cells = [[name, *(cell.format_map(row) for cell in columns.values())] for name, row in rows.items()]
    print_table(["Model", *columns], cells)
    print_notes(notes)


def _frequency(devices: int, frequencies: int, sharing: int, as_json: bool) -> None:
    from geowpt.analysis.calculators.coincidence import frequency_coincidence

    probability = frequency_coincidence(devices, frequencies, sharing)
    if as_json:
        print_json(
            {"probability": probability, "devices": devices, "frequencies": frequencies, "sharing": sharing}
        )
    else:
        event = f"At least {sharing} of {devices:,} devices share one of {frequencies:,} frequencies"
        print(f"{event} with a probability of {100 * probability:.3g} %.")


def _actual(study: Path | None, files: dict[str, Any], frequency_khz: float) -> "LocationFactor":
    from geowpt.analysis.calculators.coincidence import location_factor
    from geowpt.inputs.study_file import read_study_file
    from geowpt.options.study import StudyOptions, parse_options

    options = parse_options(StudyOptions, (read_study_file(study) if study else {}) | files)
    if options.chargers is None or options.receivers is None:
        raise InputError("Actual distances need both --chargers and --receivers, or a study that names them.")
    return location_factor(options.chargers, options.receivers, frequency_khz, options)


def _allowed(
    service: str | None, own_dbua_m: float | None, frequency_khz: float, notes: Notes
) -> float | None:
    """Return the H that one line may have at a receiver 10 m away: the limit before the factor."""
    from geowpt.analysis.calculators.distance import link_budget

    if service and own_dbua_m is not None:
        raise InputError("Give either --service or --allowed-dbua-m.")
    if service or own_dbua_m is not None:
        notes.assume("The limit allows for location alone. A modelled factor is taken as normal in dB.")
    if not service:
        return own_dbua_m
    budget = link_budget(service, frequency_khz, 0.0)
    notes.assume(*budget.service.assumptions)
    notes.warn(*budget.notes.warnings)
    if budget.wanted_dbuv_m is not None:
        notes.assume("The wanted field is the service's minimum.")
    return budget.margin_db(10)


def _row(
    factor: "LocationFactor", allowed_dbua_m: float | None, reliability: float
) -> dict[str, float | None]:
    return {
        "mean_m": factor.mean_m,
        "deviation_m": factor.deviation_m,
        "mean_db": factor.mean_db,
        "deviation_db": factor.deviation_db,
        "limit_dbua_m": None if allowed_dbua_m is None else factor.limit_db(allowed_dbua_m, reliability),
    }
