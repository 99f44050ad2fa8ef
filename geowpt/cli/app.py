"""The `geowpt` program. It imports little before `main` starts, so that an early Ctrl-C is caught too."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, NoReturn

from geowpt.cli import commands
from geowpt.cli.stopping import noticing_stops
from geowpt.errors import GeowptError, is_out_of_memory
from geowpt.spelling import naming_flags
from geowpt.version import __version__

if TYPE_CHECKING:
    import typer

BAD_INPUT = 2
INTERRUPTED = 130
_FIRST = ("demo", "run", "inspect", "explain", "rail", "permit", "coverage", "distance", "deploy", "plan")
_HELP = """Map where wireless EV chargers would interfere with radio services and railway signalling.

\b
Examples:
  geowpt demo                            a made-up town; needs no input
  geowpt inspect pads.csv                how your register would be read
  geowpt run --chargers pads.csv -o out  what may fail, and where
  geowpt rail pads.csv tracks.shp -o out which are too near a railway
  geowpt permit --at 52.5,13.4 --pads 4 -o out    judge one new site
  geowpt distance --service DCF77        how far one pad reaches

`geowpt COMMAND --help` lists a command's options.
"""
_OUT_OF_MEMORY = (
    "This machine ran out of memory. Close other programs, or ask for less at once: name one --service, "
    "raise --cell-m, or take part of the register with --chargers-where. No half-written result is left."
)


def build_app() -> "typer.Typer":
    """Return the program, with a command for each module in `commands`."""
    import typer

    from geowpt.cli.help import CommandWithExamples

    def show_version(wanted: bool) -> None:
        if wanted:
            print(f"geowpt {__version__}")
            raise typer.Exit

    option = typer.Option("--version", callback=show_version, is_eager=True, help="Print the version.")

    def root(version: Annotated[bool, option] = False) -> None:
        pass

    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(help=_HELP)(root)
    found = pkgutil.walk_packages(commands.__path__, f"{commands.__name__}.")
    modules = {each.name.rpartition(".")[2]: each.name for each in found if not each.ispkg}
    for name in sorted(modules, key=lambda each: (*_FIRST, each).index(each)):
        app.command(name, cls=CommandWithExamples)(importlib.import_module(modules[name]).command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and turn geowpt's errors into a short message."""
    if arguments is None:
        _tune_process()
    with noticing_stops() as stops, naming_flags():
        try:
            _set_encodings(as_json="--json" in (sys.argv if arguments is None else arguments))
            build_app()(args=arguments, prog_name="geowpt")
        except BaseException as error:
            # A library may turn Ctrl-C, or a lack of memory, into an error of any type.
            if stops or (isinstance(error, SystemExit) and error.code == INTERRUPTED):
                _end("Stopped. No half-written result is left.", INTERRUPTED)
            if is_out_of_memory(error):
                _end(f"Error: {_OUT_OF_MEMORY}", BAD_INPUT)
            if isinstance(error, GeowptError):
                from geowpt.cli.progress import printable

                _end(f"Error: {printable(error)}", BAD_INPUT)
            raise


def _tune_process() -> None:
    """Settings that suit a whole process of ours, and so are not for the library to make."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin on the cores that ours need.
    gc.set_threshold(100_000)  # Importing makes many objects that are never garbage.
    atexit.register(gc.freeze)


def _set_encodings(as_json: bool) -> None:
    """JSON is always UTF-8. Text is in the console's own encoding, which may have no µ or ²."""
    for stream, encoding in ((sys.stdout, "utf-8" if as_json else None), (sys.stderr, None)):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="replace")


def _end(message: str, status: int) -> NoReturn:
    with suppress(OSError):  # After a hang-up there is no terminal.
        print(message, file=sys.stderr)
    sys.exit(status)
