"""Progress on standard error: a bar in a terminal, and a few plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geowpt.parallel.workers import Progress

COMPILING = "Compiling, which only the first run needs"
_LOG_EVERY_S = 15.0
_SETTLED_S = 0.5  # A shorter time says too little about the rest.


@dataclass
class Stage:
    """How far the present stage has come. A stage is one step, or one pass over all the services.

    A step of one service is named "DCF77: zones". The first pass tells which services there are.
    """

    clock: Callable[[], float] = time.monotonic
    step: str = ""
    share: float | None = None  # None while the stage's length is unknown
    _services: dict[str, int] = field(default_factory=dict)
    _position: int | None = None  # Of the present step's service
    _started_s: float = 0.0

    def advance(self, step: str, done: int, total: int) -> None:
        """Take a study's report of its progress."""
        service = step.rpartition(": ")[0]
        is_known = service in self._services
        position = self._services.setdefault(service, len(self._services)) if service else None
        if position is None or self._position is None or len(self._services) == 1:
            is_new = step != self.step or done == 0
        else:
            is_new = position < self._position
        if is_new:
            self._started_s, self.share = self.clock(), None
        if position is not None and is_known and (position or total) and self._is_pass(position):
            self.share = max((position + done / max(total, 1)) / len(self._services), self.share or 0)
        elif total:
            self.share = done / total
        self.step, self._position = step, position

    def _is_pass(self, position: int) -> bool:
        """In the first pass, each service is the last that is known so far."""
        return self.share is not None or position < len(self._services) - 1

    def leave_out(self, spent_s: float) -> None:
        """Keep a time that will not recur, such as that of compiling, out of the estimate."""
        self._started_s += spent_s

    @property
    def time_left(self) -> str:
        """An estimate in words, or "" if there is none yet."""
        spent_s = self.clock() - self._started_s
        if not self.share or self.share == 1 or spent_s < _SETTLED_S:
            return ""
        left_s = spent_s * (1 - self.share) / self.share
        amount = f"{max(left_s, 1):.0f} s" if left_s < 100 else f"{left_s / 60:.0f} min"
        return f"about {amount} left in this stage"


@contextmanager
def showing_progress() -> Iterator["Progress"]:
    """Yield a function to pass to a study as its `progress`."""
    stage = Stage()
    with (_bar if sys.stderr.isatty() else _log)(stage) as show, _watching_compiler(stage, show):

        def progress(step: str, done: int, total: int) -> None:
            stage.advance(step, done, total)
            show(False)

        yield progress


def printable(text: object) -> str:
    """Return text from a user's file with no control characters, which a terminal would obey."""
    return "".join(each if each.isprintable() else " " for each in str(text))


@contextmanager
def _bar(stage: Stage) -> Iterator[Callable[[bool], None]]:
    from rich import progress
    from rich.console import Console

    texts = [
        progress.TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[left]}")
    ]
    columns = progress.SpinnerColumn(), texts[0], progress.BarColumn(20), texts[1]
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        # Only a task with no total pulses, and a total cannot be taken away again.
        known, unknown = (bar.add_task("", total=total, visible=False, left="") for total in (1.001, None))

        def show(is_compiling: bool) -> None:
            share = None if is_compiling else stage.share
            text = COMPILING if is_compiling else printable(stage.step)
            bar.update(
                known, description=text, completed=share, left=stage.time_left, visible=share is not None
            )
            bar.update(unknown, description=text, visible=share is None)

        yield show


@contextmanager
def _log(stage: Stage) -> Iterator[Callable[[bool], None]]:
    """Name each kind of long step once, and then give the time left now and then."""
    told: set[str] = set()
    printed_s = stage.clock()

    def show(is_compiling: bool) -> None:
        nonlocal printed_s
        kind = COMPILING if is_compiling else stage.step.rpartition(": ")[2]
        is_news = kind not in told and (is_compiling or kind in ("zones", "rasters"))
        if is_news or (not is_compiling and stage.clock() - printed_s > _LOG_EVERY_S):
            left = "" if is_compiling else stage.time_left
            text = COMPILING if is_compiling else printable(stage.step)
            print(f"{text}... {left}".rstrip(), file=sys.stderr, flush=True)
            told.add(kind)
            printed_s = stage.clock()

    yield show


@contextmanager
def _watching_compiler(stage: Stage, show: Callable[[bool], None]) -> Iterator[None]:
    """Numba sends this event only for a kernel that is not in its cache, and compiles one at a time."""
    from numba.core import event

    class CompileListener(event.Listener):
        depth, started_s = 0, 0.0  # A kernel compiles those that it calls.

        def on_start(self, _: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                self.started_s = stage.clock()
                show(True)

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if self.depth == 0:
                stage.leave_out(stage.clock() - self.started_s)
                show(False)

    with event.install_listener("numba:compile", CompileListener()):
        yield
