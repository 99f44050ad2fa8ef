"""Each row's number of pads. Too few is a false all clear, so whatever could give more is named."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geowpt.inputs import vocabulary
from geowpt.inputs.formats.tree import LIST
from geowpt.inputs.headers import fold, recognise
from geowpt.inputs.quantities import as_text
from geowpt.inputs.reading import Reading
from geowpt.inputs.registers.tallies import CONNECTOR, Tally, named_tallies, tally, unnamed_tallies

_NAMED = 8  # Columns in one warning


@dataclass(frozen=True)
class PadCount:
    """The tally that was taken, if any, and others that may be the right one."""

    taken: Tally | None
    rivals: Sequence[Tally] = ()
    declared: Tally | None = None  # A station's total, where each row is one of its pads

    @classmethod
    def of(cls, reading: Reading, is_ours: bool) -> "PadCount":
        """Take the user's columns, or a known header, or the list or column that is nearest to a pad."""
        header = reading.found.get("count")
        if "count" in reading.mapped or is_ours:
            return cls(tally(reading, reading.terms("count")) if header else None)
        if parts := recognise(reading.headers, vocabulary.AFDC):
            return cls(tally(reading, [header] if header else list(parts.values())))
        if (
            header
            and fold(header).startswith(("nombre", "nb"))
            and recognise(reading.headers, vocabulary.IRVE)
        ):
            return cls(None, declared=tally(reading, [reading.found.pop("count")]))

        if header and f"{header}{LIST}" in reading.headers:  # The name of a list of words
            header = None
        named = [*named_tallies(reading)]
        if header:
            reading.take("count")
            taken = tally(reading, [header])
            rivals = [each for kind, each in named if kind != CONNECTOR or _has_quantities(reading, each)]
        elif recognise(reading.headers, vocabulary.ONE_PAD):  # Its lists are one outlet's plugs and modes.
            return cls(None, [each for kind, each in named if kind != CONNECTOR])
        elif named:
            taken, rivals = (
                _in_service(reading, named[0][1]),
                [each for kind, each in named if kind != CONNECTOR],
            )
        else:
            return cls(None, unnamed_tallies(reading))
        if fold(taken.headers[0]) == "numberofpoints":  # Open Charge Map writes 0 for unknown.
            taken.pads[taken.pads == 0] = np.nan
        for _, other in named:  # Fill the gaps.
            is_gap = np.isnan(taken.pads) & (other.pads > 0)
            taken.pads[is_gap] = other.pads[is_gap]
        return cls(taken, [*rivals, *_sockets(reading, taken)])

    def pads(self, size: int) -> np.ndarray:
        """Return each row's pads; NaN where the register does not say."""
        return np.full(size, np.nan) if self.taken is None else self.taken.pads.copy()

    def explain(self, reading: Reading) -> dict[str, int]:
        """Say how the pads were counted, and warn of what would give more. Return that by option value."""
        taken, kept, name = self.taken, reading.kept, reading.name
        total = int(kept.sum()) if taken is None else taken.total(kept)
        if taken is not None:
            reading.used["count"] = " + ".join(header.replace(LIST, "") for header in taken.headers)
            if taken.doubtful[kept].sum() > max(1, kept.sum() / 2) and np.isnan(taken.pads[kept]).all():
                reading.refuse(taken.doubtful, taken.headers[0], "is not a number of pads")
            action = "Its first number is taken, or else one pad"
            reading.doubt(taken.doubtful, f"'{reading.used['count']}' is not a plain number of pads", action)
            if taken.rule:
                reading.notes.assume(f"{name}: {taken.rule}, though some outlets cannot be used at once.")
        if self.declared is not None:
            _check_declared(reading, self.declared)
        more = {each.name: each.total(kept) for each in self.rivals if each.total(kept) > total}
        if more:
            how = (
                "found no count, so each row is one pad"
                if taken is None
                else f"counted '{reading.used['count']}'"
            )
            shown = ", ".join(
                f"'{header}' would give {pads:,}" for header, pads in list(more.items())[:_NAMED]
            )
            rest = f", and {len(more) - _NAMED} more columns" if len(more) > _NAMED else ""
            option = reading.spec.mapping_hint("count")
            reading.doubt_file(
                f"{name} may have more pads than the {total:,} taken: geowpt {how}, but {shown}{rest}. "
                f"Say which is right with {option.replace('HEADER', reading.spec.literal(next(iter(more))))}"
                + (", or leave the header empty if none is." if taken is None else ".")
            )
        return more


def _has_quantities(reading: Reading, found: Tally) -> bool:
    """Several kinds of connector may be one outlet's. Several of one kind are not."""
    header = found.headers[0]
    return header.endswith(LIST) and bool((found.pads > reading.numbers_in(header, {}).values).any())


def _in_service(reading: Reading, found: Tally) -> Tally:
    """OCPI keeps an EVSE in its list for good, with the status REMOVED (OCPI 2.2.1, Locations module)."""
    if (status := f"{found.headers[0]}.status") not in reading.headers:
        return found
    removed = as_text(reading.cells[status]).to_pandas().str.count("REMOVED").fillna(0).to_numpy(float)
    rule = found.rule + ", unless its status is REMOVED" * bool(removed.any())
    return found._replace(pads=found.pads - removed, rule=rule)


def _sockets(reading: Reading, taken: Tally) -> list[Tally]:
    """OpenStreetMap counts each kind of socket too. That matters only where `capacity` is missing."""
    headers = [header for header in reading.headers if re.fullmatch(r"socket:(?!schuko)\w+", header)]
    return [tally(reading, headers)] if headers and np.isnan(taken.pads).any() else []


def _check_declared(reading: Reading, declared: Tally) -> None:
    """Compare each station's rows with the total that they repeat."""
    header, kept = declared.headers[0], reading.kept
    station = recognise(reading.headers, vocabulary.STATION)
    position = [reading.used[ours] for ours in vocabulary.POSITION if ours in reading.used]
    keys = [reading.cells[each].to_numpy()[kept] for each in list(station.values())[:1] or position]
    totals = pd.Series(declared.pads[kept]).groupby(keys or np.zeros(kept.sum()), dropna=False)
    rows, pads = int(kept.sum()), int(np.fmax(totals.max(), totals.size()).sum())
    if pads > rows and not reading.spec.where:
        reading.doubt_file(
            f"{reading.name} may lack pads: it has rows for {rows:,}, but its stations declare {pads:,} "
            f"in '{header}'. If a row is a whole station, say so with "
            f"{reading.spec.mapping_hint('count').replace('HEADER', reading.spec.literal(header))}."
        )
    else:
        reading.notes.assume(
            f"{reading.name} has a row for each pad, so the station's total in '{header}' was not used."
        )
