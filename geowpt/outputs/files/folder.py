"""Writing results whole or not at all, into a folder that may hold other files.

Files are written in a staging folder and then moved in. A hidden list names those that geowpt wrote, so that
the next run removes them and no others. summary.json leaves first and arrives last: while it is there, the
result is whole.
"""

import json
import os
import re
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geowpt.errors import OutputError

MANIFEST = ".geowpt-files.json"
_LAST = "summary.json"
_STAGING = ".geowpt-staging-"
_ABANDONED_S = 24 * 3600


@contextmanager
def result_folder(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an empty folder to write in. If the block ends well, its files replace the earlier result."""
    target = Path(folder).expanduser().resolve()
    check_folder(target)
    with _staging(target, f"'{folder}'") as staging:
        (fresh := staging / "new").mkdir()
        yield fresh
        _swap(fresh, target, staging)


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path to write to. If the block ends well, that file and any beside it take their places."""
    target = Path(path).expanduser().resolve()
    with _staging(target.parent, f"'{path}'") as staging:
        yield staging / target.name
        target.parent.mkdir(parents=True, exist_ok=True)
        for written in staging.iterdir():
            written.replace(target.with_name(written.name))


def check_folder(folder: str | os.PathLike[str]) -> None:
    """Raise now, before a long run, if results could not go into `folder`."""
    existing = _nearest_existing(Path(folder).expanduser().resolve())
    if not existing.is_dir():
        raise OutputError(f"'{existing}' is a file, so results cannot go into '{folder}'. Give -o a folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise OutputError(f"The folder '{existing}' is not writable. Give -o another one.")


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Return for each name a distinct start of a file name that is safe on every system."""
    stems: dict[str, str] = {}
    for name in names:
        stem = base = re.sub(r"[^\w@.+-]+|\.{2,}", "_", name).strip("._-")[:50] or "service"
        while stem.casefold() in map(str.casefold, stems.values()):
            stem = f"{base}-{len(stems) + 1}" if stem == base else f"{stem}x"
        stems[name] = stem
    return stems


def _nearest_existing(path: Path) -> Path:
    return next(each for each in (path, *path.parents) if os.path.lexists(each))


@contextmanager
def _staging(target: Path, shown: str) -> Iterator[Path]:
    """Yield a scratch folder on the target's disk: beside it if possible, so that a kill leaves it clean."""
    home = _nearest_existing(target)
    if home == target and os.access(home.parent, os.W_OK) and not os.path.ismount(home):
        home = home.parent
    staging = None
    try:
        _sweep(home)
        staging = Path(tempfile.mkdtemp(prefix=f"{_STAGING}{os.getpid()}-", dir=home))
        yield staging
    except OSError as error:
        reason = error.strerror or str(error)
        raise OutputError(f"Cannot write {shown}: {reason}. Earlier results are as they were.") from None
    finally:
        if staging is not None:
            shutil.rmtree(staging, ignore_errors=True)


def _sweep(home: Path) -> None:
    """Remove what killed runs left. A live run may be on another machine, so only age tells."""
    for staging in home.glob(f"{_STAGING}*"):
        with suppress(OSError):
            if all(
                time.time() - each.stat().st_mtime > _ABANDONED_S for each in (staging, *staging.rglob("*"))
            ):
                shutil.rmtree(staging)


def _earlier_files(target: Path) -> set[str]:
    try:
        listed = set(json.loads((target / MANIFEST).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return set()
    return {each.name for each in target.iterdir() if each.name in listed and not each.is_dir()}


def _swap(fresh: Path, target: Path, staging: Path) -> None:
    names = {each.name for each in fresh.iterdir()}
    _write_manifest(fresh, names, staging)
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        fresh.rename(target)
        return
    earlier = _earlier_files(target)
    if foreign := sorted(name for name in names - earlier if os.path.lexists(target / name)):
        raise OutputError(
            f"'{target}' holds {', '.join(foreign)}, which geowpt did not write and will not overwrite. "
            "Give -o another folder, or move what is there."
        )
    if busy := next((name for name in earlier if (target / f"{name}-wal").exists()), None):
        raise OutputError(
            f"'{target / busy}' is open in another program. Close it, or give -o another folder."
        )

    (old := staging / "old").mkdir()
    moves = [(target / name, old / name) for name in sorted(earlier, key=lambda name: name != _LAST)]
    moves += [(fresh / name, target / name) for name in sorted(names, key=lambda name: name == _LAST)]
    with _uninterrupted():
        _write_manifest(target, earlier | names, staging)  # True at every moment, should the power fail.
        done = 0
        try:
            for source, destination in moves:
                source.replace(destination)
                done += 1
        except OSError:
            for source, destination in reversed(moves[:done]):
                destination.replace(source)
            _write_manifest(target, earlier, staging)
            raise
        (fresh / MANIFEST).replace(target / MANIFEST)


def _write_manifest(folder: Path, names: set[str], staging: Path) -> None:
    (staging / MANIFEST).write_text(json.dumps(sorted(names)), encoding="utf-8")
    (staging / MANIFEST).replace(folder / MANIFEST)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and a request to terminate until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
