"""Keeping other runs, and signals, out of a step that must not be split."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK = ".geowpt-lock"
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")  # No system has all.


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[None]:
    """Hold a folder's lock, which the system frees if the process dies.

    If another holds it, wait, or else raise BlockingIOError.
    """
    path = folder / LOCK
    while (descriptor := _acquire(path, wait)) is None:
        time.sleep(0.01)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        _release(descriptor)


if sys.platform == "win32":

    def _acquire(path: Path, wait: bool) -> int | None:
        try:
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)  # Deleted when it is closed
        except FileExistsError:
            if wait:
                return None
            raise BlockingIOError from None

    _release = os.close
else:
    import fcntl

    def _acquire(path: Path, wait: bool) -> int | None:
        """Return the locked file, or None if its last holder has removed it meanwhile."""
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except PermissionError:  # In a shared folder it may be a colleague's.
            if not path.exists():
                raise
            descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError:
            if not wait:
                os.close(descriptor)
                raise
            return descriptor  # Some network disks have no locks, and must still take results.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
        return None

    def _release(descriptor: int) -> None:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_UN)  # A forked child may have the file open too.
        os.close(descriptor)


def stop_signals() -> list[int]:
    """Return the signals that would stop this process, if this thread may handle them.

    One that is ignored, as SIGHUP is under nohup, is left out.
    """
    if threading.current_thread() is not threading.main_thread():
        return []
    numbers = (getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name))
    return [number for number in numbers if signal.getsignal(number) not in (signal.SIG_IGN, None)]


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C, a hang-up and a request to terminate until the block ends."""
    held: list[int] = []
    handlers = {each: signal.signal(each, lambda number, _: held.append(number)) for each in stop_signals()}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
