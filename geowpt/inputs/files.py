"""Bytes on disk: checks before opening, checksums, and text in any encoding."""

import codecs
import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from geowpt.errors import InputError, LimitError, did_you_mean
from geowpt.inputs.vocabulary import EAST_ASIAN_WORDS
from geowpt.options.reading import ReadSpec

_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_EAST_ASIAN = ["cp932", "cp949", "gb18030", "cp950", "euc_jp"]
_SINGLE_BYTE = ["cp1252", "cp1250", "cp1251", "cp1253"]
_PATCHED_UTF8 = "UTF-8 and cp1252"  # Rows pasted in from another program.
_STRAY = re.compile("[\udc80-\udcff]")
_URI_SYNTAX = re.compile(r"[!;?\t\r\n]")
_SIDECARS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".tab": (".dat", ".map", ".id"), ".mif": (".mid",)}


def sidecar(path: Path, suffix: str) -> Path | None:
    """Return the file beside `path` that has another suffix, in either letter case."""
    return next((p for s in (suffix, suffix.upper()) if (p := path.with_suffix(s)).is_file()), None)


def parts(path: Path) -> list[Path]:
    """Return every file that belongs to a data set: a shapefile's sidecars, or a folder's contents."""
    if path.is_dir():
        return sorted(part for part in path.iterdir() if part.is_file())
    beside = (sidecar(path, suffix) for suffix in _SIDECARS.get(path.suffix.lower(), ()))
    return [path, *filter(None, beside)]


def checksum(path: str | os.PathLike[str]) -> str:
    """Return the SHA-256 of a file; for a shapefile, of its .shp, .shx, .dbf, .prj and .cpg in turn."""
    digest = hashlib.sha256()
    for part in parts(Path(path)):
        with part.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def local_path(source: str | os.PathLike[str], spec: ReadSpec) -> Path:
    """Return the path of an existing local data set that is within the size limit."""
    text = os.fspath(source)
    if re.match(r"[a-zA-Z][\w+.-]+://|/vsi", text):
        raise InputError(f"{text} is not a local file. geowpt opens no addresses: download it first.")
    path = Path(text).expanduser()
    if not text or not path.exists():
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"The file '{text}' does not exist.{did_you_mean(path.name, beside)}")
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{text} is not an ordinary file. Save its content as a file first.")
    if path.suffix.lower() in _SIDECARS[".shp"]:
        path = sidecar(path, ".shp") or path
    size_mb = sum(part.stat().st_size for part in parts(path)) / 1e6
    if size_mb > spec.max_file_mb:
        raise LimitError(
            f"{path.name} is {size_mb:,.1f} MB, over the limit of {spec.max_file_mb:,g} MB. "
            f"Raise {spec.option('max_file_mb')} to read it."
        )
    return path


@contextmanager
def gdal_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield an absolute path by which pyogrio or rasterio can read or write `path` and its sidecars.

    pyogrio takes `!`, `;` and `?` for URI syntax, so such a path is reached through temporary links. It
    leaves Windows paths alone. Close the data set before the block ends.
    """
    path = Path(path).absolute()
    if os.name == "nt" or not _URI_SYNTAX.search(str(path)):
        yield path
        return
    with TemporaryDirectory(prefix="geowpt-") as folder:
        if not _URI_SYNTAX.search(path.name):
            (link := Path(folder, "folder")).symlink_to(path.parent, target_is_directory=True)
            yield link / path.name
            return
        stem = path.name if _URI_SYNTAX.search(path.suffix) else path.stem
        plain = _URI_SYNTAX.sub("_", stem)
        for part in path.parent.iterdir():
            if part.name == stem or part.name.startswith(f"{stem}."):
                Path(folder, plain + part.name.removeprefix(stem)).symlink_to(part)
        yield Path(folder, plain + path.name.removeprefix(stem))
        for written in Path(folder).iterdir():
            if not written.is_symlink():
                shutil.move(written, path.with_name(stem + written.name.removeprefix(plain)))


def check_unpacked(size_bytes: int, name: str, spec: ReadSpec) -> None:
    """Refuse a packed file that grows past the limit."""
    if size_bytes > spec.max_unpacked_mb * 1e6:
        raise LimitError(
            f"{name} unpacks to more than {spec.max_unpacked_mb:,g} MB. "
            f"Raise {spec.option('max_unpacked_mb')} to read it."
        )


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Return the text of a file. A byte-order mark wins over `encoding`, and `encoding` over detection."""
    return decode(data, name, encoding or detect_encoding(data))


def decode(data: bytes, name: str, encoding: str) -> str:
    """Decode bytes, or say on which line they are not in that encoding."""
    if encoding == _PATCHED_UTF8:
        text = data.decode("utf-8-sig", "surrogateescape")
        return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    encoding = marked_encoding(data) or encoding
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding. Try utf-8, cp1252 or cp932.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text. Save the file as UTF-8, or name its encoding."
        ) from None


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares, or that the zero bytes of UTF-16 betray."""
    for bom, encoding in _BOMS.items():
        if data.startswith(bom):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > max(len(data[:2000]) / 8, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def detect_encoding(data: bytes) -> str:
    """Return the likeliest encoding: a marked one, else UTF-8 if it fits, else a code page."""
    if marked := marked_encoding(data):
        return _PATCHED_UTF8 if marked == "utf-8-sig" and not _fits(data, "utf-8") else marked
    if data.isascii() or _fits(data, "utf-8"):
        return "utf-8"
    start = data.rfind(b"\n", 0, re.search(rb"[\x80-\xff]", data).start()) + 1  # type: ignore[union-attr]
    lines = data[start : start + 1_000_000].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:200])
    text = sample.decode("utf-8", "surrogateescape")
    if len(re.findall(r"[^\0-\x7f]", text)) >= 3 * len(_STRAY.findall(text)):
        return _PATCHED_UTF8
    for encoding in _EAST_ASIAN:
        text = sample.decode(encoding, "replace")
        if any(word in text for word in EAST_ASIAN_WORDS) and _fits(data, encoding):
            return encoding
    # Western text has accents one or two at a time; other scripts come in runs.
    high = sum(map(len, re.findall(rb"[\x80-\xff]+", sample)))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xfc]){2,}", sample)))
    if in_runs > high / 3:
        from charset_normalizer import from_bytes

        for match in from_bytes(sample, cp_isolation=_EAST_ASIAN + _SINGLE_BYTE):
            if _fits(data, match.encoding):
                return match.encoding
    return next((page for page in _SINGLE_BYTE if _fits(data, page)), "latin-1")


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
