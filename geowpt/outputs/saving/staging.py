"""The hidden folder in which files are written before they are moved into place."""

import platform
import shutil
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from geowpt.outputs.saving.locks import locked

_PREFIX = ".geowpt-staging-"
_THIS_MACHINE = f"{_PREFIX}{zlib.crc32(platform.node().encode()):08x}-"
_ABANDONED_S = 24 * 3600


@dataclass(frozen=True)
class Staging:
    """`new` takes the files being written. `old` takes those that they replace, until all are in place."""

    path: Path

    @property
    def new(self) -> Path:
        return self.path / "new"

    @property
    def old(self) -> Path:
        return self.path / "old"

    def remove(self) -> None:
        """Delete it, unless it holds the only copy of files from an earlier result."""
        with suppress(OSError):
            if not (self.old.exists() and any(self.old.iterdir())):
                shutil.rmtree(self.path, ignore_errors=True)

    def release_old(self) -> None:
        """Delete the earlier result's files, now that a whole result stands in their place."""
        shutil.rmtree(self.old, ignore_errors=True)


@contextmanager
def staging_in(folder: Path) -> Iterator[Staging]:
    """Yield a staging folder inside `folder`, so on its disk, and with its group and permissions.

    `folder` is made if need be, and removed again if nothing is put in it.
    """
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    staging = Staging(folder / f"{_THIS_MACHINE}{uuid.uuid4().hex[:8]}")
    try:
        with ExitStack() as in_use:
            folder.mkdir(parents=True, exist_ok=True)
            with locked(folder):
                for each in abandoned(folder):
                    each.remove()
                staging.path.mkdir()
                in_use.enter_context(locked(staging.path))
            staging.new.mkdir()
            yield staging
    finally:
        staging.remove()
        with suppress(OSError):
            for made in missing:
                made.rmdir()


def abandoned(folder: Path) -> list[Staging]:
    """Return the staging folders that ended runs left. The caller holds the folder's lock."""
    with suppress(OSError):
        return [Staging(each) for each in folder.glob(f"{_PREFIX}*") if _is_abandoned(each)]
    return []


def _is_abandoned(path: Path) -> bool:
    if path.is_symlink():
        return False
    with suppress(OSError):
        if path.name.startswith(_THIS_MACHINE):
            with locked(path, wait=False):
                return True
        # Another machine's lock may not show here, so only age tells.
        return all(time.time() - each.stat().st_mtime > _ABANDONED_S for each in (path, *path.rglob("*")))
    return False
