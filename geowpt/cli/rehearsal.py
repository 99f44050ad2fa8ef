"""Compile, in a second process, the kernels that a first run needs later.

Numba compiles on one core, and a run finds in the cache whatever this has finished by then.
"""

import gc
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from geowpt.compiled import lacks_cache
from geowpt.emission.fastsum import sampling
from geowpt.parallel.workers import thread_count


@contextmanager
def rehearsing() -> Iterator[None]:
    """Keep a rehearsal going during a block, if there is a core and a need for one."""
    process = None
    if thread_count() > 1 and lacks_cache(sampling.fill_cells):
        with suppress(OSError):
            silent = subprocess.DEVNULL
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__], stdin=silent, stdout=silent, stderr=silent
            )
    try:
        yield
    finally:
        if process is not None:
            process.kill()
            process.wait()


def rehearse() -> None:
    """Call kernels on made-up input, in about the order of a run. The tracer is left to the run."""
    from geowpt.emission.coupling import IN_PLANE
    from geowpt.emission.falloff import BIN_M2, FittedFalloff
    from geowpt.emission.fastsum.tiles import Tile
    from geowpt.emission.fastsum.tree import Patch
    from geowpt.geometry.lattice import Lattice

    bins = np.zeros((1, len(BIN_M2)))
    falloff = FittedFalloff(bins, np.zeros((*bins.shape, 5), np.float32), bins, bins)
    root = Tile.root(
        Patch(np.zeros((4, 64)), np.empty((0, 6)), falloff, Lattice.constant(0), (0.0, 0.0), IN_PLANE)
    )
    tile = root.part(0, 0, 1, lambda x, y: np.stack([x, y, 0 * x], axis=-1))
    tile.greatest_power()
    sampling.power_on_cells(tile.patch(), sampling.LEAF_CELLS, 1, 1)  # The tracer shares its callees.
    _outline()
    sampling.power_at_points(tile.patch(), np.zeros((1, 2)), np.zeros((1, 4)))
    _encode()


def _outline() -> None:
    from geowpt.analysis.zones.cells import Edges
    from geowpt.analysis.zones.rings import polygons

    corners = np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])
    segments = np.column_stack([corners, np.roll(corners, -1, axis=0), np.zeros((3, 2))])
    polygons(Edges(segments, np.empty((0, 4)), np.array([3, 0])), (0.0, 0.0, 1.0))


def _encode() -> None:
    import shapely

    from geowpt.geometry.earth import Frame
    from geowpt.geometry.shapes import geographic_polygons
    from geowpt.outputs.files.geojson import rounded_polygon_texts
    from geowpt.outputs.files.tiff_layout import encode_tile

    encode_tile(np.zeros((1, 1)), 1, 1)
    rounded_polygon_texts(geographic_polygons(np.array([shapely.box(0, 0, 1, 1)]), Frame(0, 0)))


if __name__ == "__main__":
    gc.disable()  # Numba makes many objects, and this process is short.
    rehearse()
