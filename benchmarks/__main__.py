"""Run the benchmarks and print a table. It needs geowpt[test], and Linux or macOS for the memory figures."""

import argparse
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import Bench
from benchmarks.table import CASES, measure, table_row


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="CASE", help=f"Default: all of {', '.join(CASES)}.")
    parser.add_argument("--data", type=Path, help="The real files, as data.py names them. Default: made up.")
    parser.add_argument("--release", type=Path, help="A Python that has geowpt 0.1.0, to compare with.")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    real, release = (path and path.absolute() for path in (arguments.data, arguments.release))

    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"The registers are {'real' if real else 'made up'}.\n")
    print("| Work | geowpt | Baseline | Ratio | Target |\n|---|---|---|---|---|", flush=True)
    all_met = True
    with TemporaryDirectory() as folder:
        (bench := Bench(Path(folder), real, release)).warm_up()
        for name in arguments.names or CASES:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                row, met = table_row(CASES[name], fresh.submit(measure, name, bench).result())
            print(row, flush=True)
            all_met &= met
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
