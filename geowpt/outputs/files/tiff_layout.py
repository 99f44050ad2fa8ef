"""The bytes of a tiled float32 TIFF, in the order of a Cloud Optimized GeoTIFF.

GDAL's own COG driver needs the whole raster in a draft first, takes several times as long, and may return
with no error from a full disk. Sources: TIFF 6.0, Adobe's TIFF Technical Note 3 (the predictor), and the
"Header ghost area" of GDAL's page on that driver.
"""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from geowpt.compiled import exact_kernel

_ASCII, _SHORT, _LONG, _DOUBLE, _LONG8 = 2, 3, 4, 12, 16
_DTYPES = {_ASCII: "u1", _SHORT: "<u2", _LONG: "<u4", _DOUBLE: "<f8", _LONG8: "<u8"}
_FIRST_GEO_TAG = 33550  # From here on: the transform, the CRS, and GDAL's metadata and nodata
_FRAME_BYTES = 4  # Before and after each tile
_CLASSIC_BYTES = 2**32 - 2**24  # Tiles that total more need BigTIFF. The rest is room for the header.
_GHOST = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)

Tags = dict[int, tuple[int, Sequence[float] | np.ndarray]]  # By number: the type and the values


class TiledImage(NamedTuple):
    """The full raster or an overview, with the length of each encoded tile, row by row."""

    width: int
    height: int
    tile_bytes: Sequence[int]


def encode_tile(values: np.ndarray, size: int, steps: int) -> bytes:
    """Return a tile as it stands in the file: `rounded`, padded, predicted, compressed and framed."""
    lines, row = np.zeros((size, 4 * size), np.uint8), np.zeros(size, np.float32)
    _predict(np.ascontiguousarray(values, np.float32), np.float32(steps), row, row.view(np.uint32), lines)
    data = pa.Codec("zstd", compression_level=1).compress(lines.ravel(), asbytes=True)
    return struct.pack("<I", len(data)) + data + data[-_FRAME_BYTES:]


def rounded(values: np.ndarray, steps: int) -> np.ndarray:
    """Return values to the nearest 1/steps, as a tile holds them."""
    return np.rint(np.asarray(values, np.float32) * np.float32(steps)) / np.float32(steps)


@exact_kernel
def _predict(
    values: np.ndarray, steps: np.float32, row: np.ndarray, bits: np.ndarray, lines: np.ndarray
) -> None:
    """Fill each line with the differences of a row's bytes, highest first. `bits` is a view of `row`."""
    size = len(row)
    for j in range(len(values)):
        for i in range(values.shape[1]):
            row[i] = np.rint(values[j, i] * steps) / steps
        for plane in range(4):
            line, shift = lines[j, plane * size :], np.uint32(24 - 8 * plane)
            line[0] = (bits[0] >> shift) - (bits[size - 1] >> shift + 8 if plane else 0)
            for i in range(size - 1):
                line[i + 1] = np.uint32(bits[i + 1] >> shift) - np.uint32(bits[i] >> shift)


def geo_tags(tiff: bytes) -> Tags:
    """Return the tags that place and describe a small, classic, little-endian GeoTIFF."""
    (start,) = struct.unpack_from("<I", tiff, 4)
    (count,) = struct.unpack_from("<H", tiff, start)
    tags: Tags = {}
    for at in range(start + 2, start + 2 + 12 * count, 12):
        number, kind, length, offset = struct.unpack_from("<HHII", tiff, at)
        if number >= _FIRST_GEO_TAG:
            is_inline = length * np.dtype(_DTYPES[kind]).itemsize <= 4
            tags[number] = kind, np.frombuffer(tiff, _DTYPES[kind], length, at + 8 if is_inline else offset)
    return tags


def header(images: Sequence[TiledImage], tile_size: int, geo: Tags) -> bytes:
    """Return all that precedes the tiles. `images` start with the full one; their tiles follow in reverse."""
    totals = [sum(image.tile_bytes) for image in images]
    is_big = sum(totals) > _CLASSIC_BYTES
    ghost = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%s" % (len(_GHOST), _GHOST)
    ghost += bytes(len(ghost) % 2)
    magic = (
        struct.pack("<HHHQ", 43, 8, 0, 16 + len(ghost)) if is_big else struct.pack("<HI", 42, 8 + len(ghost))
    )

    def laid_out(tiles_start: int) -> bytes:
        text = b"II" + magic + ghost
        for k, image in enumerate(images):
            tags = _image_tags(image, tile_size, tiles_start + sum(totals[k + 1 :]), is_big)
            tags |= {254: (_LONG, [1])} if k else geo  # 254 marks an overview.
            text += _directory(tags, len(text), is_big, is_last=k == len(images) - 1)
        return text

    return laid_out(len(laid_out(0)))


def _image_tags(image: TiledImage, tile_size: int, start: int, is_big: bool) -> Tags:
    lengths = np.array(image.tile_bytes, np.int64)
    return {
        256: (_LONG, [image.width]),
        257: (_LONG, [image.height]),
        258: (_SHORT, [32]),  # Bits in a sample
        259: (_SHORT, [50000]),  # Compression: Zstandard, which is four times as fast as Deflate
        262: (_SHORT, [1]),  # Black is zero.
        277: (_SHORT, [1]),  # Samples in a pixel
        284: (_SHORT, [1]),  # One plane
        317: (_SHORT, [3]),  # Predictor: floating point
        322: (_SHORT, [tile_size]),
        323: (_SHORT, [tile_size]),
        324: (_LONG8 if is_big else _LONG, start + lengths.cumsum() - lengths + _FRAME_BYTES),
        325: (_LONG, lengths - 2 * _FRAME_BYTES),
        339: (_SHORT, [3]),  # Sample format: floating point
    }


def _directory(tags: Mapping[int, tuple], start: int, is_big: bool, is_last: bool) -> bytes:
    """Return an image's directory, followed by the values that are too long for their entries."""
    word = struct.Struct("<Q" if is_big else "<I")
    entries, long_values = struct.pack("<Q" if is_big else "<H", len(tags)), b""
    end = start + len(entries) + len(tags) * (4 + 2 * word.size) + word.size
    for number, (kind, values) in sorted(tags.items()):
        data = np.asarray(values).astype(_DTYPES[kind]).tobytes()
        if len(data) > word.size:
            data, long_values = word.pack(end + len(long_values)), long_values + data + bytes(len(data) % 2)
        entries += struct.pack("<HH", number, kind) + word.pack(len(values)) + data.ljust(word.size, b"\0")
    return entries + word.pack(0 if is_last else end + len(long_values)) + long_values
