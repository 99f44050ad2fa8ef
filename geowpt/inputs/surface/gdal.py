"""The state of rasterio's GDAL that a whole process shares: its settings, locks and open files."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any
from weakref import WeakSet

import numpy as np
import rasterio
from rasterio import features
from rasterio.env import PROJDataFinder, set_proj_data_search_path
from rasterio.errors import CRSError
from rasterio.io import DatasetReader

from geowpt.errors import InputError

_PROJ_VARIABLES = ("PROJ_DATA", "PROJ_LIB")
_rasterizing = Lock()  # rasterio changes the warning filters as it works, and all threads share them.


def offline(**settings: Any) -> rasterio.Env:
    """Return GDAL settings under which it opens no address, and leaves no index beside a packed file."""
    _find_proj_database()
    return rasterio.Env(
        CPL_VSIL_CURL_ALLOWED_FILENAME="none",
        GDAL_VRT_ENABLE_PYTHON="NO",
        CPL_VSIL_GZIP_WRITE_PROPERTIES="NO",
        **settings,
    )


def rasterize(shapes: Iterable[Any], **options: Any) -> np.ndarray:
    """Call `rasterio.features.rasterize`, one thread at a time."""
    with _rasterizing:
        return features.rasterize(shapes, **options)


@cache
def _find_proj_database() -> None:
    """Use rasterio's own database of CRSs if the environment names one that it cannot read.

    PostGIS, QGIS and Conda set these variables for their own version of PROJ. rasterio reads them anew
    at each `Env`, so they must leave this process's environment.
    """
    named = {name: os.environ[name] for name in _PROJ_VARIABLES if name in os.environ}
    if not named or _knows_epsg_codes():
        return
    if own := PROJDataFinder().search_wheel():
        for name in named:
            del os.environ[name]
        set_proj_data_search_path(own)
    if not _knows_epsg_codes():
        name, folder = next(iter(named.items()))
        raise InputError(
            f"The environment variable {name} points to '{folder}', whose proj.db is missing or belongs to "
            "another program's version of PROJ. Unset it, and run again."
        )


def _knows_epsg_codes() -> bool:
    try:
        with rasterio.Env():
            return rasterio.CRS.from_epsg(32633).is_projected
    except CRSError:
        return False


class KeptOpen:
    """A raster that stays open between reads, for one thread at a time.

    It is closed before a fork, since parent and child would otherwise share one position in the file.
    """

    def __init__(self, opener: Callable[[], DatasetReader], keep: bool = True) -> None:
        self._opener, self._keep, self._lock = opener, keep, Lock()
        self._dataset: DatasetReader | None = None
        with _registry_lock:
            _registry.add(self)

    @contextmanager
    def borrowed(self) -> Iterator[DatasetReader]:
        with self._lock, offline():
            self._dataset = self._dataset or self._opener()
            try:
                yield self._dataset
            finally:
                if not self._keep:
                    self._close()

    def _close(self) -> None:
        if self._dataset is not None:
            self._dataset.close()
            self._dataset = None


_registry: WeakSet[KeptOpen] = WeakSet()
_registry_lock = Lock()


def _before_fork() -> None:
    _registry_lock.acquire()
    for each in _registry:
        each._lock.acquire()
        each._close()


def _after_fork() -> None:
    for each in _registry:
        each._lock.release()
    _registry_lock.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
