"""Progress on standard error: a bar in a terminal, and plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geowpt.parallel.workers import Progress

_LOG_EVERY_S = 5.0


@contextmanager
def showing_progress() -> Iterator["Progress"]:
    """Yield a function to pass to a study as its `progress`."""
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich import progress
    from rich.console import Console

    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    clock = progress.TaskProgressColumn(), progress.TimeRemainingColumn()
    with progress.Progress(
        progress.SpinnerColumn(), *columns, *clock, console=Console(stderr=True), transient=True
    ) as bar:

        def show(step: str, done: int, total: int) -> None:
            if done == 0 or not bar.task_ids:
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(printable(step), total=total or None)
            bar.update(bar.task_ids[0], completed=done)

        yield show


def printable(text: object) -> str:
    """Return text from a user's file with no control characters, which a terminal would obey."""
    return "".join(each if each.isprintable() else " " for each in str(text))


@dataclass
class _Log:
    step: str = ""
    started_s: float = 0.0
    printed_s: float = 0.0

    def __call__(self, step: str, done: int, total: int) -> None:
        now_s = time.monotonic()
        if step != self.step:
            print(f"{printable(step)}...", file=sys.stderr, flush=True)
        if step != self.step or done == 0:
            self.step, self.started_s, self.printed_s = step, now_s, now_s
        elif now_s - self.printed_s > _LOG_EVERY_S and done < total:
            left_s = (now_s - self.started_s) * (total - done) / done
            print(
                f"{printable(step)}: {done / total:.0%}, about {left_s:.0f} s remaining",
                file=sys.stderr,
                flush=True,
            )
            self.printed_s = now_s
