"""The `geowpt` program."""

import importlib
import io
import pkgutil
import signal
import sys
from typing import Annotated

import typer

from geowpt.cli import commands
from geowpt.cli.progress import printable
from geowpt.errors import GeowptError
from geowpt.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130
_FIRST = ("demo", "run", "explain", "rail", "coverage", "distance", "deploy", "plan")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"geowpt {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Map where wireless EV chargers would interfere with radio services and railway signalling.

    Start with: geowpt demo
    """


def build_app() -> typer.Typer:
    """Return the program, with a command for each module in `commands`."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    found = pkgutil.walk_packages(commands.__path__, f"{commands.__name__}.")
    modules = {each.name.rpartition(".")[2]: each.name for each in found if not each.ispkg}
    for name in (*_FIRST, *sorted(set(modules) - set(_FIRST))):
        app.command(name)(importlib.import_module(modules[name]).command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and turn geowpt's errors into a short message."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # Some consoles have no µ or ².
    # A request to terminate unwinds as Ctrl-C does, so that half-written files are removed.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        build_app()(args=arguments, prog_name="geowpt")
    except GeowptError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            print("Stopped. No half-written result is left.", file=sys.stderr)
        raise
    finally:
        signal.signal(signal.SIGTERM, before)
