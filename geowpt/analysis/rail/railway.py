"""A tracks layer as the rules need it: names, train radio, tunnels and bridges."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.rail.network import Network
from geowpt.analysis.user_columns import attributes, column_of, labels, require_column
from geowpt.errors import InputError
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.where import matches
from geowpt.notes import Notes
from geowpt.options.rail import RailOptions

_YES = ("yes", "y", "true", "t", "1", "1.0", "x", "ja", "oui", "wahr", "vrai")
_NO = ("no", "n", "false", "f", "0", "0.0", "-", "nein", "non", "falsch", "faux")
_REFERENCES = ("name", "ref", "reference", "line", "strecke", "streckennr", "code_ligne")
_IDS = ("id", "osm_id", "@id", "objectid", "fid")
_KINDS = ("fclass", "railway", "kind")
# Columns and words that put a track above or below the ground, as OpenStreetMap's exports write them
_OFF_LEVEL = {
    "bridge": (("bridge", "brücke", "bruecke", "pont"), (*_YES, "viaduct", "movable", "trestle")),
    "tunnel": (("tunnel",), _YES),
}


@dataclass(frozen=True)
class Railway:
    """Each array has an item for each track."""

    layer_name: str
    lines: np.ndarray  # EPSG:4326
    names: pd.Series
    kinds: np.ndarray  # Such as "tram", or ""
    rows: np.ndarray  # In the file
    radio: np.ndarray  # Carries inductive train radio
    radio_unknown: np.ndarray  # Nothing says whether it does
    levels: np.ndarray  # "tunnel", "bridge", or "" on the ground
    has_levels: bool  # The layer has a column for tunnels or bridges.
    _networks: dict[bytes, Network] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, tracks: Loaded, options: RailOptions, notes: Notes) -> "Railway":
        """Read a layer's columns as the options direct."""
        require_column([tracks], options.tracks_label, "--tracks-label")
        lines = tracks.frame.geometry.to_numpy()
        if not shapely.length(lines).any():
            raise InputError(f"No line in {tracks.name} has any length. Give the tracks' centrelines.")
        levels, has_levels = np.full(len(lines), "", object), False
        for level, (headers, words) in _OFF_LEVEL.items():
            if (column := _first_column(tracks, headers)) is not None:
                levels[_words(column).isin(words).to_numpy(bool)], has_levels = level, True
        kinds = _first_column(tracks, _KINDS)
        return cls(
            tracks.name,
            lines,
            _names(tracks, options.tracks_label),
            np.full(len(lines), "", object) if kinds is None else _words(kinds).to_numpy(object),
            tracks.rows,
            *_train_radio(tracks, options.train_radio_where, notes),
            levels,
            has_levels,
        )

    def network(self, chosen: np.ndarray | None = None) -> Network:
        """Return the network of all tracks, or of those that a mask picks. Each is built once."""
        chosen = np.ones(len(self.lines), bool) if chosen is None else chosen
        if (key := chosen.tobytes()) not in self._networks:
            self._networks[key] = Network.of(self.lines, chosen)
        return self._networks[key]


def _first_column(tracks: Loaded, headers: tuple[str, ...]) -> pd.Series | None:
    return next((column for each in headers if (column := column_of(tracks, each)) is not None), None)


def _words(column: pd.Series) -> pd.Series:
    return column.astype("string").fillna("").str.strip().str.casefold()


def _names(tracks: Loaded, typed: str | None) -> pd.Series:
    """Name each track by its name, else its reference, else its id, else its row in the file."""
    names = labels(tracks, typed)
    rows = "row " + pd.Series(tracks.rows).astype("string")
    for header in (*_REFERENCES, *_IDS):
        if (column := column_of(tracks, header)) is not None:
            text = column.convert_dtypes().astype("string").str.strip().fillna("").reset_index(drop=True)
            names = names.mask((names == rows) & (text != ""), text)
    return names


def _train_radio(tracks: Loaded, expression: str | None, notes: Notes) -> tuple[np.ndarray, np.ndarray]:
    """Return which tracks carry inductive train radio, and which leave that open."""
    if expression is not None:
        marked = matches(attributes(tracks), expression, notes)
        if not marked.any():
            raise InputError(
                f"No track in use from {tracks.name} matches --train-radio-where: {expression}. Mend the "
                "filter, or give --train-radio-distance-m 0 if no line carries inductive train radio."
            )
        return marked, np.zeros(len(marked), bool)
    column = _first_column(tracks, ("train_radio", "train_radi"))  # A shapefile keeps ten characters.
    if column is None:
        return np.zeros(len(tracks.frame), bool), np.ones(len(tracks.frame), bool)
    yes, no, blank = (_words(column).isin(words).to_numpy(bool) for words in (_YES, _NO, [""]))
    if (unread := np.flatnonzero(~(yes | no | blank))).size:
        raise InputError(
            f"{tracks.name}, row {tracks.rows[unread[0]]}: {column.name} is '{column.iloc[unread[0]]}'. "
            "Write yes or no, or mark the lines with inductive train radio by --train-radio-where."
        )
    # In a column of ticks, a blank means no. Beside a written "no", it means that nobody knew.
    return yes, blank & (no.any() or not yes.any())
