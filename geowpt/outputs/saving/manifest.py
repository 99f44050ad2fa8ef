"""The list of the files that geowpt wrote into a folder, and whether they have been edited since."""

import hashlib
import json
import sqlite3
from contextlib import closing
from pathlib import Path

from geowpt.parallel.workers import in_threads

MANIFEST = ".geowpt-files.json"
_SQLITE_HEADER_BYTES = 100  # A GIS changes its counters and journal mode by merely opening the file.
_CLOCK_SLACK_S = 2  # The resolution of times on a FAT disk
_UNSTYLED_LAYERS = """SELECT 1 FROM gpkg_contents WHERE table_name != 'layer_styles'
AND table_name NOT IN (SELECT f_table_name FROM layer_styles WHERE styleName = 'geowpt')"""


def write_manifest(folder: Path) -> None:
    """List every file in a folder, each with its fingerprint."""
    paths = sorted(folder.iterdir())
    listed = {path.name: each for path, each in zip(paths, in_threads(_fingerprint, paths), strict=True)}
    (folder / MANIFEST).write_text(json.dumps(listed, indent=2), encoding="utf-8")


def read_manifest(folder: Path) -> dict[str, str | None]:
    """Return the listed files that are still in a folder, by name. A list of 0.1.0 has no fingerprints."""
    try:
        listed = json.loads((folder / MANIFEST).read_text(encoding="utf-8-sig"))
        listed = listed if isinstance(listed, dict) else dict.fromkeys(listed)
    except (FileNotFoundError, ValueError, TypeError):
        return {}
    present = (each for each in folder.iterdir() if each.name != MANIFEST and not each.is_dir())
    return {each.name: listed[each.name] for each in present if each.name in listed}


def is_edited(path: Path, fingerprint: str | None) -> bool:
    """Say whether a listed file may differ from what geowpt wrote."""
    if not path.is_file() or path.is_symlink():
        return True
    if fingerprint is not None:
        return _fingerprint(path) != fingerprint
    if path.stat().st_mtime > path.with_name(MANIFEST).stat().st_mtime + _CLOCK_SLACK_S:
        return True
    return path.suffix == ".gpkg" and _has_added_layers(path)


def _fingerprint(path: Path) -> str:
    with path.open("rb") as stream:
        stream.seek(_SQLITE_HEADER_BYTES if path.suffix == ".gpkg" else 0)
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _has_added_layers(path: Path) -> bool:
    """0.1.0 gave each of its layers a style. This still tells after a copy has reset the files' times."""
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
            return database.execute(_UNSTYLED_LAYERS).fetchone() is not None
    except sqlite3.Error:
        return True
