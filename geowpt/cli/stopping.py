"""Ctrl-C, a hang-up and a request to terminate all unwind the program, so that it removes its drafts."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from geowpt.outputs.saving.locks import stop_signals

_RETRY_S = 0.05


@contextmanager
def noticing_stops() -> Iterator[list[int]]:
    """Raise KeyboardInterrupt for each stop signal. Yield the list of those that have come."""
    stops: list[int] = []
    report_ignored = sys.unraisablehook

    def stop(number: int, _frame: object) -> None:
        stops.append(number)
        raise KeyboardInterrupt

    def retry(ignored: Any) -> None:
        """Python drops an exception raised in a destructor or a C callback, as when Numba compiles."""
        if stops and ignored.exc_type is KeyboardInterrupt:
            timer = threading.Timer(_RETRY_S, _thread.interrupt_main, stops[-1:])
            timer.daemon = True
            timer.start()
        elif not stops:
            report_ignored(ignored)

    handlers = {number: signal.signal(number, stop) for number in stop_signals()}
    sys.unraisablehook = retry
    try:
        yield stops
    finally:
        sys.unraisablehook = report_ignored
        for number, handler in handlers.items():
            signal.signal(number, handler)
