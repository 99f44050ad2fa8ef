"""The cases, their targets, and the table of what was measured."""

from typing import NamedTuple

from benchmarks import commands

_RELEASE = "0.1.0"


class Case(NamedTuple):
    work: str
    baseline: str
    most_times: float  # Our time over the baseline's
    most_gb: float | None = None
    most_mb: float | None = None  # Of files


CASES = {
    "city": Case("Berlin, no options", _RELEASE, 1 / 2, most_mb=60),
    "city_one_service": Case("Berlin, DCF77, `--cases base`", _RELEASE, 1.1),
    "many_stations": Case("Massachusetts, 110 AM stations", _RELEASE, 1 / 4, 1.2),
    "country": Case("1,000,000 chargers, DCF77, `--cases base`", _RELEASE, 1 / 2, 2),
    "cluster": Case("The same on Dask: the client's CPU time", "With the workers'", 1 / 4),
    "snapshots": Case("Berlin, DCF77, 1,000 snapshots", _RELEASE, 1 / 2),
    "large_grid": Case("Berlin, DCF77, 20,000² cells", _RELEASE, 1.1, 2),
    "first_demo": Case("The first `geowpt demo`", "A later one", 3),
    "permit": Case("One permit in Berlin", "Importing four libraries", 2),
    "summed_emission": Case("100,000 chargers summed on 2,048² cells", "Direct sum in Numba", 1 / 120),
    "wanted_europe": Case("DCF77's ground wave over Europe, 2,048² cells", "LFMF", 1 / 50),
    "sky_wave": Case("The same with the sky wave", "Without it", 1.1),
    "wanted_with_dem": Case("DCF77 to 500 km with a DEM, 2,048² cells", "LFMF", 1 / 5),
}


def measure(name: str, bench: commands.Bench) -> dict[str, float]:
    """Run one case."""
    if hasattr(commands, name):  # A command's peak memory would include that of a large parent.
        return getattr(commands, name)(bench)
    from benchmarks import kernels

    return getattr(kernels, name)(bench)


def table_row(case: Case, figures: dict[str, float]) -> tuple[str, bool]:
    """Return a line of the table, and whether the case met its targets."""
    ours, baseline, ratio, targets = f"{figures['seconds']:.3g} s", "", "", {}
    if "baseline_s" in figures:
        times = figures["seconds"] / figures["baseline_s"]
        baseline, ratio = f"{case.baseline}: {figures['baseline_s']:.3g} s", _ratio(times)
        targets[_ratio(case.most_times)] = times <= case.most_times
    if case.most_gb:
        ours += f", {figures['peak_gb']:.1f} GB"
        baseline += f", {figures['baseline_gb']:.1f} GB" if baseline else ""
        targets[f"{case.most_gb:g} GB"] = figures["peak_gb"] <= case.most_gb
    if case.most_mb:
        ours += f", {figures['files_mb']:.0f} MB of files"
        targets[f"{case.most_mb:g} MB"] = figures["files_mb"] <= case.most_mb
    if "error_db" in figures:
        ours += f", within {figures['error_db']:.3f} dB"
        targets["0.1 dB"] = figures["error_db"] < 0.1
    verdict = "; ".join(f"{target}: {'met' if met else 'missed'}" for target, met in targets.items())
    return f"| {' | '.join([case.work, ours, baseline, ratio, verdict])} |", all(targets.values())


def _ratio(times: float) -> str:
    return f"{1 / times:.0f}× as fast" if times <= 0.2 else f"{times:.2f}× the time"
