"""Every error that geowpt raises on purpose. A message names the cause and the cure."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from geowpt.spelling import as_typed

# How GEOS, GDAL, LLVM, the loader and the system say it
_NO_MEMORY = re.compile(
    r"bad_alloc|out of memory|cannot allocate|failed to map segment|can't start new thread", re.IGNORECASE
)


class GeowptError(Exception):
    """The base of all geowpt's errors. The command line prints one and exits with status 2."""

    def __str__(self) -> str:
        return as_typed(super().__str__())


class InputError(GeowptError, ValueError):
    """A file, row or option cannot be used as given."""


class RangeError(InputError):
    """A model, profile or criterion was asked for a value outside its published range."""


class NoLineError(RangeError):
    """No line of the chargers falls where a service listens."""


class LimitError(InputError):
    """An input is larger than a stated limit."""


class OutputError(GeowptError):
    """Results could not be written. Earlier results are as they were, unless the message says otherwise."""


class ClusterError(GeowptError):
    """The Dask scheduler or its workers cannot do the work."""


def is_out_of_memory(error: BaseException | None) -> bool:
    """Say whether an error, or one that led to it, comes of a lack of memory."""
    while isinstance(error, Exception) and not isinstance(error, ClusterError):
        is_foreign = not isinstance(error, GeowptError)  # Our own messages quote the user's text.
        if isinstance(error, MemoryError) or (is_foreign and _NO_MEMORY.search(str(error))):
            return True
        error = error.__context__
    return False


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the known name nearest to `word`, or "" if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
