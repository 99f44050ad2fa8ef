"""Every error that geowpt raises on purpose. A message names the cause and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches

from geowpt.spelling import as_typed


class GeowptError(Exception):
    """The base of all geowpt's errors. The command line prints one and exits with status 2."""

    def __str__(self) -> str:
        return as_typed(super().__str__())


class InputError(GeowptError, ValueError):
    """A file, row or option cannot be used as given."""


class RangeError(InputError):
    """A model, profile or criterion was asked for a value outside its published range."""


class LimitError(InputError):
    """An input is larger than a stated limit."""


class OutputError(GeowptError):
    """Results could not be written. Earlier results are as they were."""


class ClusterError(GeowptError):
    """The Dask scheduler or its workers cannot do the work."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the known name nearest to `word`, or "" if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
