"""`geowpt garage`."""

from typing import Annotated

from typer import Option

from geowpt.cli.answers import Json, Plot, print_json, print_notes

_PERCENTILES = (5, 50, 95, 99)


def command(
    frequency_khz: Annotated[float, Option(help="The frequency of the harmonic.")] = 531.0,
    h10_dbua_m: Annotated[float | None, Option(help="Its H at 10 m. Default: ETSI's spurious limit.")] = None,
    pads: Annotated[int, Option(help="Pads in each basement: a square number.")] = 25,
    basement: Annotated[
        list[int] | None, Option(help="A basement with pads, counting down from 1. Repeats. Default: 1.")
    ] = None,
    bay_m: Annotated[float, Option(help="The spacing of pads along a row.")] = 2.5,
    row_m: Annotated[float, Option(help="The spacing of rows.")] = 10.0,
    floor_m: Annotated[float, Option(help="The height of a storey.")] = 5.0,
    loss_db: Annotated[float, Option(help="The mean loss of a floor.")] = 17.0,
    loss_deviation_db: Annotated[float, Option(help="Its standard deviation.")] = 4.0,
    allowed_dbuv_m: Annotated[float | None, Option(help="Also say how often E exceeds this level.")] = None,
    as_printed: Annotated[
        bool, Option("--as-printed", help="Repeat the error behind SM.2451 Tables A5-6 to A5-8.")
    ] = False,
    snapshots: Annotated[int, Option(help="The number of draws.")] = 20_000,
    seed: Annotated[int, Option(help="The same seed gives the same draws.")] = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Simulate the field of an underground car park at a radio above it (SM.2451 §A5.1.4)."""
    from geowpt.analysis.calculators.garage import simulate_garage

    field = simulate_garage(
        frequency_khz,
        h10_dbua_m,
        pads=pads,
        basements=basement or [1],
        bay_m=bay_m,
        row_m=row_m,
        floor_m=floor_m,
        loss_db=loss_db,
        loss_deviation_db=loss_deviation_db,
        as_printed=as_printed,
        snapshots=snapshots,
        seed=seed,
    )
    percentiles = {percent: field.percentile_dbuv_m(percent) for percent in _PERCENTILES}
    share = None if allowed_dbuv_m is None else field.share_above(allowed_dbuv_m)
    if plot:
        from geowpt.outputs.plots.calculators import plot_garage
        from geowpt.outputs.plots.figures import save_figure

        save_figure(plot_garage(field, allowed_dbuv_m), plot)
    if as_json:
        answer = {
            "mean_dbuv_m": field.mean_dbuv_m,
            "percentiles_dbuv_m": percentiles,
            "exceeded_share": share,
        }
        given = {"frequency_khz": frequency_khz, "h10_dbua_m": field.h10_dbua_m, "pads": field.pads}
        print_json({**answer, **given, "snapshots": snapshots, "seed": seed}, field.notes)
        return
    print(f"The mean field at the radio is {field.mean_dbuv_m:.1f} dBµV/m. Pads: {field.pads:,}.\n")
    for percent, level in percentiles.items():
        print(f"{percent:>3} % of snapshots are below {level:.1f} dBµV/m")
    if share is not None:
        print(f"\n{100 * share:.1f} % of {snapshots:,} snapshots exceed {allowed_dbuv_m:g} dBµV/m.")
    print_notes(field.notes)
