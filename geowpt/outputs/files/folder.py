"""Writing a result folder or a single file whole or not at all, among files that are the user's."""

import os
import shutil
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geowpt.errors import OutputError
from geowpt.options.base import OptionGroup
from geowpt.outputs.saving.locks import locked
from geowpt.outputs.saving.manifest import MANIFEST, read_manifest
from geowpt.outputs.saving.names import expected_names, file_stems, input_paths
from geowpt.outputs.saving.staging import Staging, staging_in
from geowpt.outputs.saving.swap import check_clashes, check_closed, flush, reason_of, swap

__all__ = [
    "MANIFEST",
    "KeptFileWarning",
    "check_file",
    "check_folder",
    "file_stems",
    "result_folder",
    "whole_file",
]

PathLike = str | os.PathLike[str]
_FULL_BYTES = 1 << 20


class KeptFileWarning(UserWarning):
    """A file of an earlier result had been edited, so it was renamed and not replaced."""


@contextmanager
def result_folder(folder: PathLike) -> Iterator[Path]:
    """Yield an empty folder to write files in. If the block ends well, they replace the earlier result.

    Files that geowpt did not write are left alone. One that it wrote and the user has edited is renamed.
    """
    check_folder(folder)
    target = _absolute(folder)
    with _writing(target, folder) as staging:
        yield staging.new
        kept = swap(staging, target)
    for path, copy in kept.items():
        sentence = f"{path.name} in '{folder}' had changed since geowpt wrote it. It is kept as {copy.name}."
        warnings.warn(sentence, KeptFileWarning, stacklevel=4)


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a path to write to. If the block ends well, that file takes the place of `path`.

    The folder is locked meanwhile, so the block may start from a copy of the present file.
    """
    check_file(path)
    target = _absolute(path)
    with _writing(target.parent, path) as staging, locked(target.parent):
        yield (draft := staging.new / target.name)
        flush([draft])
        with suppress(OSError):  # There may be no such file, and some disks have no permissions.
            shutil.copymode(target, draft)
        draft.replace(target)


def check_folder(folder: PathLike, command: str | None = None, *options: OptionGroup) -> None:
    """Raise now, before a long run, if results could not go into a folder.

    Given a command's name and its options, also refuse to take the name of a user's file, or to replace
    one of the inputs.
    """
    target = _absolute(folder)
    with _as_output_error(folder):
        _check_writable(target, folder)
        if not target.exists():
            return
        earlier = read_manifest(target)
        names = expected_names(command, options) if command else set()
        present = {name for name in names if os.path.lexists(target / name)}
        for name in (*earlier, *present):
            _check_not_input(target / name, input_paths(options), "folder")
        check_clashes(target, earlier, present)


def check_file(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raise now, before the work, if a single file could not be written, or is one of the inputs."""
    target = _absolute(path)
    with _as_output_error(path):
        if target.exists() and not target.is_file():
            raise OutputError(f"'{path}' is a folder or a device. Give the name of a file.")
        _check_writable(target.parent, path)
        _check_not_input(target, inputs, "file")
        check_closed(target)


def _absolute(path: PathLike) -> Path:
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (pathlib raises for ~nobody)


def _check_writable(folder: Path, shown: PathLike) -> None:
    existing = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    if not existing.is_dir():
        raise OutputError(f"'{existing}' is a file, so results cannot go into '{shown}'. Give -o a folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise OutputError(f"The folder '{existing}' is not writable. Give -o another one.")


def _check_not_input(path: Path, inputs: Iterable[PathLike], kind: str) -> None:
    for each in inputs:
        with suppress(OSError, ValueError):  # Its reader says what is wrong with an input.
            if path.samefile(_absolute(each)):
                raise OutputError(f"'{each}' is an input, and would be lost. Give -o another {kind}.")


@contextmanager
def _writing(folder: Path, shown: PathLike) -> Iterator[Staging]:
    with _as_output_error(shown), staging_in(folder) as staging:
        try:
            yield staging
        except OSError as error:
            # GDAL seldom names a full disk, and the space comes back with the staging folder's removal.
            if not error.errno and shutil.disk_usage(folder).free < _FULL_BYTES:
                raise OSError(f"the disk is full, and {error}") from None
            raise


@contextmanager
def _as_output_error(shown: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"Cannot write '{shown}': {reason_of(error)}. Earlier results are as they were."
        ) from None
