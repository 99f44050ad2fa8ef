"""Results in the terminal. Warnings go to standard error."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geowpt.cli.progress import printable
from geowpt.outputs.text import phrases
from geowpt.outputs.text.notes import merged_notes

if TYPE_CHECKING:
    from geowpt.results import Result

Verbose = Annotated[bool, typer.Option("--verbose", help="Print every station and every assumption.")]


def show_result(result: "Result", folder: Path, verbose: bool = False) -> None:
    """Print the answer, then the warnings, then where the files are."""
    from geowpt.outputs.text.answer import answer_lines
    from geowpt.outputs.text.not_studied import not_studied_sentences

    summary = result.summary
    if summary["title"]:
        print(f"{printable(summary['title'])}\n")
    for line in answer_lines(summary):
        paragraph(line.lstrip(), "  " * line.startswith(" "))
    paragraph(f"Studied: {phrases.deployment_text(summary)}.")
    if verbose:
        _show_services(summary["services"])
        _show_list("Not studied", not_studied_sentences(summary))
    show_ending(summary, folder, verbose)


def _show_services(services: Mapping[str, Any]) -> None:
    rows = [
        (
            name,
            each["use"],
            each["outcome"],
            f"{each['zones']:,}",
            phrases.area_text(each["area_m2"]),
            phrases.share_text(each["no_service_share"]),
        )
        for name, each in services.items()
    ]
    if rows:
        show_table(("Service", "Use", "Result", "Zones", "Exceeded area", "No service"), rows, left=3)


def show_ending(summary: Mapping[str, Any], folder: Path | None = None, verbose: bool = True) -> None:
    """Print a result's warnings, and its files if it has any. Unless verbose, assumptions are counted."""
    assumptions = summary["assumptions"]
    if verbose:
        show_assumptions(assumptions)
    print(flush=True)
    show_warnings(summary["warnings"] if verbose else merged_notes(summary, "warnings"))
    if assumptions and not verbose:
        print(f"This rests on {phrases.counted(len(assumptions), 'assumption')}: see --verbose.")
    if folder is not None:
        pages = [
            str(folder / name)
            for name in ("map.html", "report.html", "notice.html")
            if (folder / name).exists()
        ]
        print(printable(f"Files are in {folder}" + (f". Open {' or '.join(pages)}" if pages else "")))


def show_assumptions(sentences: Sequence[str]) -> None:
    """Print assumptions as a list."""
    _show_list("Assumptions", sentences)


def _show_list(heading: str, sentences: Sequence[str]) -> None:
    if sentences:
        print(f"\n{heading}:")
    for sentence in sentences:
        paragraph(sentence, "- ")


def show_warnings(sentences: Iterable[str]) -> None:
    """Print warnings on standard error, one a line."""
    for sentence in sentences:
        print(f"Warning: {printable(sentence)}", file=sys.stderr, flush=True)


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
