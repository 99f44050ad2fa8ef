"""Whole commands, as users wait for them, each beside its baseline."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks import data

_ONE_SERVICE = ("--service", "DCF77")
_IMPORTS = "import geopandas, rasterio, folium, numba"


class Cost(NamedTuple):
    seconds: float
    peak_gb: float
    cpu_s: float


@dataclass(frozen=True)
class Bench:
    """A scratch folder, the folder of real files if there is one, and the Python of an earlier release."""

    folder: Path
    real: Path | None
    release: Path | None

    def file(self, name: str) -> Path:
        """Return a real file, or make up one of its size."""
        if self.real is not None:
            return self.real / name
        data.STAND_INS[name](path := self.folder / Path(name).name)
        return path

    def cost(self, *arguments: object, python: object = sys.executable, **environment: str) -> Cost:
        shutil.rmtree(self.folder / "out", ignore_errors=True)
        start_s, command = time.perf_counter(), list(map(str, [python, *arguments]))
        with (self.folder / "log.txt").open("w+") as log:
            process = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=self.folder, env=os.environ | environment
            )
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError((self.folder / "log.txt").read_text())
        return Cost(
            time.perf_counter() - start_s, gigabytes(usage.ru_maxrss), usage.ru_utime + usage.ru_stime
        )

    def against_release(self, *arguments: object, only_now: tuple = (), runs: int = 1) -> dict[str, float]:
        """Time a command and the release's in turn, and keep the best of each. Run `warm_up` first."""
        command, ours, theirs = ("-m", "geowpt", *arguments, "-o", "out"), [], []
        for _ in range(runs):
            if self.release is not None:
                theirs.append(self.cost(*command, python=self.release))
            ours.append(self.cost(*command, *only_now))
        figures = min(ours)._asdict() | {
            "files_mb": sum(f.stat().st_size for f in self.folder.glob("out/*")) / 1e6
        }
        return figures | (
            {"baseline_s": min(theirs).seconds, "baseline_gb": min(theirs).peak_gb} if theirs else {}
        )

    def warm_up(self) -> None:
        """Have both versions compile. An editable install may also lack the bytecode that pip writes."""
        compileall.compile_dir(Path(__file__).parents[1] / "geowpt", quiet=1)
        self.against_release("demo")


def gigabytes(max_rss: int) -> float:
    return max_rss / 1e9 * (1 if sys.platform == "darwin" else 1024)


def city(bench: Bench) -> dict[str, float]:
    return bench.against_release("run", "--chargers", bench.file(data.CITY), runs=3)


def city_one_service(bench: Bench) -> dict[str, float]:
    options = ("--chargers", bench.file(data.CITY), *_ONE_SERVICE)
    return bench.against_release("run", *options, only_now=("--cases", "base"), runs=3)


def many_stations(bench: Bench) -> dict[str, float]:
    return bench.against_release(
        "run", "--chargers", bench.file(data.STATE), "--transmitters", bench.file(data.STATIONS)
    )


def first_demo(bench: Bench) -> dict[str, float]:
    demo, cache = ("-m", "geowpt", "demo", "-o", "out"), str(bench.folder / "cache")
    first, *later = (bench.cost(*demo, NUMBA_CACHE_DIR=cache) for _ in range(3))
    return first._asdict() | {"baseline_s": min(later).seconds}


def _country_options(bench: Bench) -> tuple[object, ...]:
    data.chargers(1_000_000).to_csv(path := bench.folder / "country.csv", index=False)
    return "--chargers", path, *_ONE_SERVICE


def country(bench: Bench) -> dict[str, float]:
    return bench.against_release("run", *_country_options(bench), only_now=("--cases", "base"))


def cluster(bench: Bench) -> dict[str, float]:
    """Compare the client's CPU time with that of the client and two workers together."""
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as workers, Client(workers) as client:
        options = (*_country_options(bench), "--cases", "base", "--scheduler", workers.scheduler_address)
        before_s = sum(client.run(time.process_time).values())
        client_s = bench.cost("-m", "geowpt", "run", *options, "-o", "out").cpu_s
        workers_s = sum(client.run(time.process_time).values()) - before_s
    return {"seconds": client_s, "baseline_s": client_s + workers_s}


def snapshots(bench: Bench) -> dict[str, float]:
    options = ("--snapshots", 1000, "--activity", "public")
    return bench.against_release("run", "--chargers", bench.file(data.CITY), *_ONE_SERVICE, *options, runs=3)


def permit(bench: Bench) -> dict[str, float]:
    files = ("--chargers", bench.file(data.CITY), "--tracks", bench.file(data.TRACKS))
    command = ("-m", "geowpt", "permit", "--at", "52.5208,13.4120", *files, "-o", "out")
    ours, imports = zip(*((bench.cost(*command), bench.cost("-c", _IMPORTS)) for _ in range(4)), strict=True)
    return min(ours)._asdict() | {"baseline_s": min(imports).seconds}


def large_grid(bench: Bench) -> dict[str, float]:
    grid = ("--bounds", "13.03,52.29,13.77,52.75", "--cell-m", 2.5)  # A little over 20,000² cells
    return bench.against_release("run", "--chargers", bench.file(data.CITY), *_ONE_SERVICE, *grid)
