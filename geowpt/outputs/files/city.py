"""The tables of areas and receivers."""

from pathlib import Path

from geowpt.analysis.study_results import StudyResults
from geowpt.outputs.files.tables import write_csv


def write_city(results: StudyResults, folder: Path) -> None:
    """Write areas.csv and receivers.csv, with any columns that the snapshots add."""
    layers = results.layers
    for name in ("areas", "receivers"):
        if name in layers:
            write_csv(layers[name], folder / f"{name}.csv")
