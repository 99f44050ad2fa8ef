"""Which columns could count a site's outlets, and what each would give.

A nested value's header is its path, such as `evses[].connectors[]`. A header that ends in `[]` holds the
length of that list, and the values from a list's members are joined by "; ".
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geowpt.inputs.formats.tree import LIST
from geowpt.inputs.headers import fold, split_header
from geowpt.inputs.quantities import UNITS, as_text, parse_numbers, tidy
from geowpt.inputs.reading import Reading

# What a header may count, the nearest to a pad first: one vehicle's outlet, a connector, a whole device.
OUTLET, CONNECTOR, DEVICE = range(3)
_NOUNS = (
    r"pads?|evses?|stalls?|bays?|(?:charg(?:e|ing)|refill|ev)?(?:point|port|spot)s?|outlets?|pdc|pdr"
    r"|(?:lade|laad|ladd)?punk?t(?:e|en|er)?|points?de(?:re)?charge|punt(?:os?|i)(?:de|di)?(?:r[ei]car[gi]c?a)?",
    r"conn|connect(?:or|ion|eur)s?|plugs?|sockets?|guns?|prises?|conectores|connettori|stecker|anschlusse",
    r"chargers?|bornes?|colonnine|ladesaulen|laadpalen|cargadores",
)
_BEFORE = r"(?:total)?(?:n|no|nb|nbr|nbre|nr|num|number|count|qty|total|anzahl|nombre|numero|aantal|antall?)"
_BEFORE += r"(?:of|der|de|di)?"
_AFTER = r"count|num|number|total|qty|quantity|anzahl"
_KIND = r"(?:ac|dc|fast|slow|rapid|ultra|normal|schnell|level\d|l\d|total|ev)"
_COUNTS = [re.compile(rf"({_KIND})?({_BEFORE})?({_KIND})?(?:{nouns})({_AFTER}|{_KIND})?") for nouns in _NOUNS]
_EAST_ASIAN = re.compile(r".*(?:충전기|充電器|充电桩|充电枪|充電樁)(?:대수|수량|수|台数|数量|數量|数)")
_QUANTITY = ("quantity", "qty", "count", "number", "amount", "anzahl")
_NUMBERED = re.compile(r"(connector|plug|socket|outlet|evse|port|stecker|prise)[a-z]*?(\d\d?)[a-z]*")
_NOTHING = ("0", "none", "no", "false", "null", "n/a", "-")
_MOST_PADS = 999  # At one site, in a column that we do not know
_SAMPLE_ROWS = 1000


class Tally(NamedTuple):
    """One way to count each row's pads; NaN where it is silent."""

    headers: tuple[str, ...]
    pads: np.ndarray
    doubtful: np.ndarray  # The cell is more, or other, than a whole number.
    rule: str = ""  # How it counts, unless it just reads a column

    @property
    def name(self) -> str:
        """The headers as the option `count=` takes them."""
        return "+".join(header.replace(LIST, "") for header in self.headers)

    def total(self, kept: np.ndarray) -> int:
        """Return the pads of some rows, with one for a row of which it says nothing."""
        return int(np.nan_to_num(self.pads[kept], nan=1).sum())


def tally(reading: Reading, headers: Sequence[str]) -> Tally:
    """Add up some columns. A list counts by its members' quantities, or else by its length."""
    pads, doubtful, rule = np.full(len(reading.kept), np.nan), np.zeros(len(reading.kept), bool), ""
    for header in headers:
        own, unsure = _whole_numbers(reading, header)
        if header.endswith(LIST):
            rule = f"each member of the list '{header.replace(LIST, '')}' is a pad"
            inner = (h for h in reading.headers if h.rpartition(".")[0] == header)
            if quantity := next((h for h in inner if _leaf(h) in _QUANTITY), None):
                stated = as_text(reading.cells[quantity]).to_pandas().str.count(";").to_numpy(float) + 1
                own += np.nan_to_num(_whole_numbers(reading, quantity, least=1)[0] - stated)
                rule += f", or as many as its '{quantity.rpartition('.')[2]}'"
        pads, doubtful = np.fmax(pads + own, np.fmax(pads, own)), doubtful | unsure
    return Tally(tuple(headers), pads, doubtful, rule)


def named_tallies(reading: Reading) -> Iterator[tuple[int, Tally]]:
    """Yield each tally whose header says what it counts, with that kind, the nearest to a pad first."""
    found: list[dict[str, list[str]]] = [defaultdict(list) for _ in _COUNTS]
    for header in reading.headers:
        leaf, is_list = _leaf(header), header.endswith(LIST)
        for kind, pattern in enumerate(_COUNTS):
            match = pattern.fullmatch(leaf)
            # "Connector" alone holds a type or a number, not a count.
            if match and (is_list or any(match.groups()) or re.search("(?:s|e|en|er|i)$", leaf)):
                is_part = (
                    any(re.fullmatch(_KIND, each or "") for each in match.groups()) and "total" not in leaf
                )
                if is_list or _holds_numbers(reading, header):
                    found[kind]["parts" if is_part else header].append(header)
                break
        else:
            if _EAST_ASIAN.fullmatch(header.replace(" ", "")) and _holds_numbers(reading, header):
                found[DEVICE]["parts"].append(header)
            elif is_list and _wraps_outlets(header, reading.headers):
                found[OUTLET][header].append(header)
    for kind, groups in enumerate(found):
        tallies = [tally(reading, headers) for headers in groups.values()]
        tallies += _numbered(reading) if kind == CONNECTOR else []
        yield from ((kind, each) for each in sorted(tallies, key=lambda each: -each.total(reading.kept)))


def unnamed_tallies(reading: Reading) -> list[Tally]:
    """Return each unused list, or column of small whole numbers, that would give more than a pad a row."""
    taken, tallies = {*reading.found.values(), *reading.used.values()}, []
    for header in reading.headers:
        if header in taken or split_header(header).unit or not _holds_numbers(reading, header):
            continue
        found = tally(reading, [header])
        pads = found.pads[reading.kept & ~np.isnan(found.pads)]
        is_index = len(pads) > 4 and (np.diff(pads) == 1).all()
        if len(pads) and 1 < pads.max() <= _MOST_PADS and not is_index:
            tallies.append(found)
    return sorted(tallies, key=lambda each: (not each.rule, each.total(reading.kept)))


def _leaf(header: str) -> str:
    return fold(re.split(r"\.(?=\S)", header)[-1])


def _wraps_outlets(header: str, headers: Sequence[str]) -> bool:
    """XML has no list where each parent has one child, so a list of stations may be that of their outlets."""
    below = (each.removeprefix(header).split(".")[1:2] for each in headers if each.startswith(header + "."))
    return any(fold(name) in ("refillpoint", "evse") for names in below for name in names)


def _holds_numbers(reading: Reading, header: str) -> bool:
    column = reading.cells[header].dropna().head(_SAMPLE_ROWS)
    cells = as_text(column).drop_null().to_pandas()
    pattern = r"\d{1,4}(?:[.,]0+)?(?:; \d{1,4})*(?: ?\w{0,2}| \D.*)"
    return len(cells) > 0 and cells.str.fullmatch(pattern).mean() >= 0.6


def _numbered(reading: Reading) -> list[Tally]:
    """Count the connectors that have columns of their own, such as connector1Type and connector2Type."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for header in reading.headers:
        if (match := _NUMBERED.fullmatch(fold(header))) and not header.startswith("socket:"):
            groups[match[1], match[2]].append(header)
    filled: dict[str, list[np.ndarray]] = defaultdict(list)
    for (noun, _), headers in groups.items():
        texts = (as_text(reading.cells[header]).to_pandas().str.lower() for header in headers)
        filled[noun].append(np.any([text.notna() & ~text.isin(_NOTHING) for text in texts], axis=0))
    tallies = []
    for noun, masks in filled.items():
        if len(masks) > 1:
            pads = np.sum(masks, axis=0, dtype=float)
            rule = f"each numbered {noun} that a row fills in is a pad"
            tallies.append(Tally((f"{noun}1, {noun}2...",), np.where(pads, pads, np.nan), pads < 0, rule))
    return tallies


def _whole_numbers(reading: Reading, header: str, least: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return a column as counts, and the cells that had to be guessed at."""
    numbers = reading.numbers_in(header, UNITS["count"])
    reading.check_numbers(numbers, header, may_be_unreadable=True)
    pads, doubtful = np.maximum(numbers.values, least * ~np.isnan(numbers.values)), numbers.unreadable.copy()
    if numbers.unreadable.any():
        cells = pd.Series(as_text(reading.cells[header]).filter(numbers.unreadable).to_pylist())
        read = cells.map({cell: _in_words(tidy(cell), least) for cell in cells.unique()})
        pads[numbers.unreadable], doubtful[numbers.unreadable] = zip(*read, strict=True)
    wrong = (numbers.values < 0) | (numbers.values > 1e9)
    return np.where(wrong, np.nan, np.ceil(pads)), doubtful | wrong | (pads % 1 > 0)


def _in_words(cell: str, least: int) -> tuple[float, bool]:
    """Read "2; 4" as 6, and "2 of them" or "2-4" as a doubtful 2 or 4. "360 kW" is no count."""
    if re.fullmatch(r"\d+(?:\.0)?(?: ?[;+] ?\d+(?:\.0)?)+", cell):
        return sum(max(float(part), least) for part in re.split(r" ?[;+] ?", cell)), False
    match = re.match(r"(?:\d+ ?[-/] ?)?(\d{1,4})(?![\d.,])", cell)
    is_power = not parse_numbers(pd.Series([cell]), UNITS["kw"]).unreadable[0]
    return (float(match[1]) if match and not is_power else np.nan), True
