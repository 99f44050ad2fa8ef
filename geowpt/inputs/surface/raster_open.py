"""Open a user's raster from the local disk and nowhere else.

GDAL also opens files that only point to other data, which may be a web service. So geowpt names the formats
that hold their own pixels, and follows a VRT only to local files of those formats.
"""

import os
import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from geowpt.errors import InputError, did_you_mean
from geowpt.inputs.surface.gdal import offline

_DRIVERS = (
    "GTiff SRTMHGT AAIGrid GRASSASCIIGrid HFA GPKG netCDF HDF5Image BAG S102 GRIB DTED USGSDEM AIG JDEM ACE2 "
    "JP2OpenJPEG PNG GIF BMP JPEG GSAG GSBG GS7BG SAGA RST BT ZMap Terragen Leveller HF2 NWT_GRD NWT_GRC "
    "PCRaster RRASTER SIGDEM GXF RMF SDTS BLX BYN GTX ENVI EHdr GenBin XYZ"
)
_TILE_NAME = re.compile(
    r"(?i).*\.(tiff?|hgt|hgt\.zip|hgt\.gz|asc|img|bil|flt|dem|dt[012]|nc|jp2|xyz|sdat|grd|rst|bt)|hdr\.adf"
)
_QUALITY_LAYER = re.compile(r"(?i).*_(num|stk|msk|edm|flm|hem|wbm)\.\w+")  # Beside ASTER, ALOS and Copernicus
_VRT_LINKS = {"sourcefilename", "sourcedataset", "dempath"}
_MOST_VRT_LEVELS = 4


def existing_path(source: object, option: str) -> Path:
    """Return the local file or folder that an option names."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{option} must be a file or a folder, not {type(source).__name__}.")
    text = os.fspath(source)
    if re.match(r"[a-zA-Z][\w+.-]+://|/vsi", text):
        raise InputError(
            f"{option}: {text} is not a local file. geowpt opens no addresses: download it first."
        )
    path = Path(text).expanduser()
    if not text or not (path.is_file() or path.is_dir()):
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        raise InputError(f"{option}: the file '{text}' does not exist.{did_you_mean(path.name, beside)}")
    return path


def raster_paths(path: Path) -> list[Path]:
    """Return the file itself, or the tiles in a folder and its subfolders."""
    if not path.is_dir():
        return [path]
    return [
        tile
        for tile in sorted(path.rglob("*"))
        if _TILE_NAME.fullmatch(tile.name)
        and not _QUALITY_LAYER.fullmatch(tile.name)
        and not tile.name.startswith(".")
        and tile.is_file()
    ]


def is_raster(path: Path) -> bool:
    """Say whether a file or folder is meant as a raster, even if it is damaged."""
    if path.is_dir() or _TILE_NAME.fullmatch(path.name) or _is_vrt(path):
        return bool(raster_paths(path))
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):  # GDAL would take a table of numbers for a grid.
        return False
    try:
        open_raster(path)[0].close()
    except InputError:
        return False
    return True


def open_raster(path: Path, level: int = 0) -> tuple[DatasetReader, list[Path]]:
    """Return an open raster, and the files that hold its pixels."""
    try:
        for suffix in (".ovr", ".msk", ".OVR", ".MSK"):
            if (beside := path.with_name(path.name + suffix)).is_file() and _head(beside)[:2] not in (
                b"II",
                b"MM",
            ):
                raise InputError(f"{beside.name} is not a TIFF file. Remove it: {path.name} needs none.")
        is_vrt = _is_vrt(path)
        parts = [path, *_vrt_sources(path, level)] if is_vrt else [path]
        with offline(), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            # GDAL unpacks a file only if its name asks for that.
            name = f"/vsigzip/{path.absolute()}" if path.name.lower().endswith(".hgt.gz") else path.absolute()
            dataset = DatasetReader(name, driver=["VRT"] if is_vrt else _DRIVERS.split())
    except (RasterioError, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a raster: it is damaged, packed, or of a format that may point "
            "to other data. Unpack it, or save it as a GeoTIFF."
        ) from error
    if "OVERVIEW_FILE" in map(str.upper, dataset.tags(ns="OVERVIEWS")):
        dataset.close()
        raise InputError(f"{path.name} keeps its overviews elsewhere. Save it as a plain GeoTIFF.")
    return dataset, parts


def vrt_tiles(path: Path) -> list[tuple[float, ...]]:
    """Return the left, top, width and height, in its own pixels, of each source of a VRT."""
    places = ElementTree.parse(path).iter("DstRect") if _is_vrt(path) else ()
    return [tuple(float(each.get(key, 0)) for key in ("xOff", "yOff", "xSize", "ySize")) for each in places]


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(1024)


def _is_vrt(path: Path) -> bool:
    return b"<VRTDataset" in _head(path)


def _vrt_sources(path: Path, level: int) -> list[Path]:
    refusal = (
        f"{path.name} is not a plain mosaic of local files. Save it as a GeoTIFF, or name the tiles' folder."
    )
    try:
        elements = list(ElementTree.parse(path).iter())
    except ElementTree.ParseError:
        raise InputError(refusal) from None
    sources: dict[Path, None] = {}
    for element in elements:
        tag = element.tag.rpartition("}")[2].lower()
        attributes = {name.lower(): value for name, value in element.attrib.items()}
        is_plain = attributes.get("subclass") not in ("VRTProcessedDataset", "VRTPansharpenedDataset")
        if (
            level == _MOST_VRT_LEVELS
            or not is_plain
            or tag == "geoloctransformer"
            or _VRT_LINKS & {*attributes}
        ):
            raise InputError(refusal)
        if tag in _VRT_LINKS:
            text = element.text or ""
            source = path.parent / text if attributes.get("relativetovrt") == "1" else Path(text)
            if re.match(r"[a-zA-Z]\w+:|/vsi", text) or not source.is_file():
                raise InputError(
                    f"{path.name} points to '{text}', which is not a local file. Fetch it first."
                )
            sources[source] = None
    parts = []
    for source in sources:
        dataset, inner = open_raster(source, level + 1)
        dataset.close()
        parts += inner
    return parts
