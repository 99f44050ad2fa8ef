"""Results in the terminal. Warnings go to standard error."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geowpt.cli.progress import printable

if TYPE_CHECKING:
    from geowpt.results import Result


def show_result(result: "Result", folder: Path) -> None:
    """Print the table of results, the assumptions, where the files are, and last the warnings."""
    from geowpt.outputs.text.phrases import area_text

    summary = result.summary
    counts = summary["chargers"]
    if summary["title"]:
        print(f"\n{printable(summary['title'])}")
    print(
        f"\nChargers: {counts['used']:,} rows used, with {counts['pads']:,} pads; "
        f"{counts['skipped']:,} of {counts['read']:,} rows skipped."
    )
    rows = [
        (
            name,
            each["outcome"],
            f"{each['zones']:,}",
            area_text(each["area_m2"]),
            "" if each["worst_margin_db"] is None else f"{each['worst_margin_db']:.1f} dB",
            f"{100 * each['no_service_share']:.3g} %",
        )
        for name, each in summary["services"].items()
    ]
    if rows:
        show_table(
            ("Service", "Result", "Zones", "Exceeded area", "Worst margin", "No service"), rows, left=2
        )
    if result.headlines:
        print()
    for sentence in result.headlines:
        paragraph(sentence)
    show_ending(summary, folder)


def show_ending(summary: Mapping[str, Any], folder: Path | None = None) -> None:
    """Print a result's assumptions, its files if it has any, and its warnings."""
    show_assumptions(summary["assumptions"])
    if folder is not None:
        print(
            f"\nFiles are in {folder}"
            + (f". Open {folder / 'map.html'}" if (folder / "map.html").exists() else "")
        )
    sys.stdout.flush()
    show_warnings(summary["warnings"])


def show_assumptions(sentences: Sequence[str]) -> None:
    if sentences:
        print("\nAssumptions:")
    for sentence in sentences:
        paragraph(sentence, "- ")


def show_warnings(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        print(f"Warning: {printable(sentence)}", file=sys.stderr)


def show_table(headers: Sequence[str], rows: Sequence[Sequence[object]], left: int = 1) -> None:
    """Print a table whose first `left` columns are text and whose others are figures. Nothing is cut."""
    cells = [[printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    print()
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        padded = (cell.ljust(widths[k]) if k < left else cell.rjust(widths[k]) for k, cell in enumerate(row))
        print("  ".join(padded).rstrip())


def paragraph(text: str, bullet: str = "") -> None:
    """Print a sentence or two, wrapped if a person is reading."""
    width = min(shutil.get_terminal_size().columns, 110) if sys.stdout.isatty() else sys.maxsize
    indents = {"initial_indent": bullet, "subsequent_indent": "  "}
    print(textwrap.fill(printable(text), width, break_on_hyphens=False, **indents))  # type: ignore[arg-type]
