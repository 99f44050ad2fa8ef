"""Putting a new result in the place of the earlier one, by moves that can be undone.

The order of the moves keeps two things true even if the power fails between two of them: old and new files
are never in the folder together, and the list there names all of ours. summary.json leaves first and
arrives last, so while it is there the result is whole.
"""

import os
from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path

from geowpt.errors import OutputError
from geowpt.outputs.saving.locks import locked, uninterrupted
from geowpt.outputs.saving.manifest import MANIFEST, is_edited, read_manifest, write_manifest
from geowpt.outputs.saving.staging import Staging, abandoned

_LAST = "summary.json"
# What GDAL, a GIS or SQLite keeps beside a file, and would trust for the next file of that name
_CACHES = {".tif": (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk"), ".gpkg": (".aux.xml", "-shm")}
_JOURNALS = ("-wal", "-journal")


def swap(staging: Staging, folder: Path) -> dict[Path, Path]:
    """Move the staged files into a folder. Return the new path of each earlier file that was edited."""
    names = {each.name for each in staging.new.iterdir()}
    write_manifest(staging.new)
    flush(staging.new.iterdir())
    with locked(folder):
        earlier = read_manifest(folder)
        check_clashes(folder, earlier, {name for name in names if os.path.lexists(folder / name)})
        edited = (folder / name for name in earlier if is_edited(folder / name, earlier[name]))
        kept = {path: _name_for_copy(path) for path in edited}
        leaving = [folder / name for name in sorted(earlier, key=lambda name: (name != _LAST, name))]
        leaving += [cache for name in sorted({*earlier, *names}) for cache in _caches(folder / name)]
        leaving += [path for path in [folder / MANIFEST] if path.exists()]
        arriving = [MANIFEST, *sorted(names, key=lambda name: (name == _LAST, name))]
        moves = [(path, kept.get(path, staging.old / path.name)) for path in leaving]
        moves += [(staging.new / name, folder / name) for name in arriving]
        staging.old.mkdir()
        with uninterrupted():
            _move_all(moves, folder, staging)
            for each in (staging, *abandoned(folder)):
                each.release_old()
                each.remove()
    return kept


def check_clashes(folder: Path, earlier: Collection[str], present: Collection[str]) -> None:
    """Raise if one of the `present` files is not ours to replace, or if one of ours is in use."""
    # Where the disk ignores case, a new name may be an earlier file's in other letters.
    listed = set(map(str.casefold, earlier))
    exact = {each.name for each in folder.iterdir()} - set(earlier)
    if foreign := sorted(name for name in present if name in exact or name.casefold() not in listed):
        raise OutputError(
            f"'{folder}' holds {', '.join(foreign)}, which geowpt did not write and will not overwrite. "
            "Give -o another folder, or move what is there."
        )
    for name in earlier:
        check_closed(folder / name)


def check_closed(path: Path) -> None:
    """Raise if another program has a GeoPackage open, or has left changes to it unfinished."""
    for journal in (path.with_name(path.name + suffix) for suffix in _JOURNALS):
        if journal.exists():
            raise OutputError(
                f"'{path}' is open in another program, as {journal.name} shows. Close it there, or give -o "
                "another place. If that program crashed, open the file in it once and close it."
            )


def flush(paths: Iterable[Path]) -> None:
    """Wait until files are on the disk. Only then does a network disk or a quota say that they do not fit."""
    for path in paths:
        with path.open("rb+") as stream:
            os.fsync(stream.fileno())


def reason_of(error: OSError) -> str:
    """Return the system's words for an error, without its number and the staging folder's path."""
    return error.strerror or str(error)


def _caches(path: Path) -> list[Path]:
    beside = (path.with_name(path.name + suffix) for suffix in _CACHES.get(path.suffix, ()))
    return [each for each in beside if each.is_file()]


def _name_for_copy(path: Path) -> Path:
    marks = (f"edited-{number}" if number > 1 else "edited" for number in count(1))
    copies = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    return next(copy for copy in copies if not os.path.lexists(copy))


def _move_all(moves: list[tuple[Path, Path]], folder: Path, staging: Staging) -> None:
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in moves:
            source.replace(destination)
            done.append((source, destination))
    except BaseException:
        try:
            while done:
                source, destination = done[-1]
                destination.replace(source)
                done.pop()
        except OSError as error:
            places = {
                f"'{staging.old if destination.parent == staging.old else destination}'"
                for source, destination in done
                if source.parent == folder
            }
            safe = f"Files of the earlier one are safe in {' and '.join(sorted(places))}. Move them back, or"
            raise OutputError(
                f"Cannot write '{folder}', nor undo the change: {reason_of(error)}. "
                f"It holds no whole result. {safe if places else 'Mend the cause and'} run again."
            ) from None
        raise
