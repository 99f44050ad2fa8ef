"""`geowpt distance`."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from typer import Option

from geowpt.cli.answers import Json, Plot, print_json, print_notes
from geowpt.errors import InputError
from geowpt.options.study import ChargerOptions, parse_options

_LEADS = {"worst": "At the worst frequency of the band", "measured": "With equipment as once measured"}


def command(
    service: Annotated[
        str | None,
        Option(
            metavar="NAME", help="A station (DCF77), a criterion (ndb), or one of its channels (ndb@255)."
        ),
    ] = None,
    frequency_khz: Annotated[
        float | None, Option(help="The charger's frequency. Default: 85, or the profile's own.")
    ] = None,
    h10_dbua_m: Annotated[
        float | None, Option(help="Its H at 10 m. With no --profile, it is the only line.")
    ] = None,
    count: Annotated[int, Option(help="Chargers at the one point.")] = 1,
    law: Annotated[str, Option(metavar="NAME", help="loop, piecewise, slope-N or nict.")] = "loop",
    profile: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="A spectrum with harmonics. Default with no level: cispr-737-b."),
    ] = None,
    profile_distance_m: Annotated[
        float | None, Option(help="The distance at which the profile's file was measured.")
    ] = None,
    power_kw: Annotated[float, Option(help="Rated power, which picks the profile's class.")] = 11.0,
    tolerance_khz: Annotated[float | None, Option(help="How far the fundamental may stray.")] = None,
    loss_db: Annotated[float, Option(help="Floor or wall loss.")] = 0.0,
    wanted_dbuv_m: Annotated[
        float | None, Option(help="The wanted field. Default: the service's minimum.")
    ] = None,
    wanted_loss_db: Annotated[float, Option(help="Loss of the wanted signal indoors.")] = 0.0,
    cases: Annotated[
        str, Option(metavar="LIST", help="Any of base, worst and measured.")
    ] = "base,worst,measured",
    ground: Annotated[
        str | None, Option(metavar="NAME", help="Add the loss over this ground. Default: free space.")
    ] = None,
    threshold_dbua_m: Annotated[
        float | None, Option(help="Your own limit on H, alone or for a service with no criterion.")
    ] = None,
    region: Annotated[int, Option(min=1, max=3, help="The ITU region. 2 has a 10 kHz raster.")] = 1,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Work out the separation that a service needs from chargers at one point."""
    from geowpt.analysis.calculators.distance import link_budget, separations
    from geowpt.catalogue.services import resolve_service
    from geowpt.emission.profile_source import is_profile_name, load_profile

    if service is None and threshold_dbua_m is None:
        raise InputError("Give --service, or --threshold-dbua-m. See 'geowpt list services'.")
    if profile_distance_m is not None and (profile is None or is_profile_name(profile)):
        raise InputError("--profile-distance-m goes with a file of readings in --profile.")
    chosen = resolve_service(service or "threshold", threshold_dbua_m=threshold_dbua_m, region=region)
    criterion = chosen.criterion
    if threshold_dbua_m is not None and criterion.level_db != threshold_dbua_m:
        raise InputError(f"'{chosen.name}' has its own criterion. Leave out --threshold-dbua-m or --service.")
    in_case = partial(
        link_budget,
        chosen,
        frequency_khz,
        h10_dbua_m,
        profile=None if profile is None else load_profile(profile, profile_distance_m),
        power_kw=power_kw,
        tolerance_khz=tolerance_khz,
        count=count,
        loss_db=loss_db,
        law=law,
        wanted_dbuv_m=wanted_dbuv_m,
        ground=ground,
        wanted_loss_db=wanted_loss_db,
    )
    budgets, distances_m, notes = separations(in_case, parse_options(ChargerOptions, {"cases": cases}).cases)
    case, budget = next(iter(budgets.items()))  # The base case, unless it has no line
    line_khz, line_db = budget.worst_line(distances_m[case] or 1)
    unit = "dbua_m" if criterion.quantity == "H" else "dbuv_m"
    answer = {
        "distance_m": distances_m["base"],
        "cases": {name: {"distance_m": each} for name, each in distances_m.items()},
        "details_case": case,
        "service": chosen.name,
        "source": criterion.source,
        f"allowed_{unit}": budget.allowed_db,
        "worst_line": {"frequency_khz": line_khz, f"allowed_{unit}": line_db},
        "wanted_dbuv_m": budget.wanted_dbuv_m,
        "margin_at_10_m_db": budget.margin_db(10),
        "frequency_khz": float(budget.lines.frequency_khz[0, 0]),
        "h10_dbua_m": float(budget.lines.h10_dbua_m[0, 0]),
        "count": count,
        "law": budget.law.name,
        "ground": budget.ground,
    }
    if plot:
        from geowpt.outputs.plots.calculators import plot_distance
        from geowpt.outputs.plots.figures import save_figure

        save_figure(plot_distance(budget), plot)
    if as_json:
        print_json(answer, notes)
        return
    _print_cases(chosen.name, distances_m)
    stray = f" ± {stray_khz:g}" if (stray_khz := budget.lines.tolerance_khz[0, 0]) > 0 else ""
    emission = "{count:,} × {h10_dbua_m:.1f} dBµA/m at 10 m, {frequency_khz:g}".format_map(answer)
    print(f"Emission:   {emission}{stray} kHz" + f" ({case} case)" * (case != "base"))
    print(f"Law:        {budget.law.name} ({budget.law.source})")
    print(f"Criterion:  {budget.allowed_db:.1f} {criterion.unit} co-channel ({criterion.source})")
    print(f"Worst line: {line_khz:g} kHz, which may reach {line_db:.1f} {criterion.unit} at the receiver")
    print(f"Margin:     {budget.margin_db(10):+.1f} dB at 10 m")
    print_notes(notes)


def _print_cases(service: str, distances_m: Mapping[Any, float | None]) -> None:
    if (base_m := distances_m["base"]) is None:
        print(f"No line falls in the channel of {service} at the usual frequency, but it is at risk.")
    else:
        print(f"{service} needs {base_m:,.1f} m.")
    for case, lead in _LEADS.items():
        if (distance_m := distances_m.get(case)) not in (None, base_m):
            print(f"{lead}, it needs {distance_m:,.1f} m.")
    print()
