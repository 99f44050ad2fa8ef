"""Name an option in a message as the caller writes it.

The source writes every option as a flag: "Raise --cell-m". Errors and notes pass through `as_typed`, which
gives a Python caller "Raise `cell_m`" and leaves the text alone while the command line runs.
"""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_FLAG = r"(?<![^\s(])--(?P<flag>[a-z][a-z0-9]+(?:-[a-z0-9]+)*)(?![\w/\\-]|\.\w)"
_QUOTED = r"""(?<!\w)(?:'.*?'|".*?"|`.*?`)(?!\w)"""
_NEXT_WORD = rf"{_QUOTED}|[\w.+-][^\s()]*(?<![.,;:])"
_PLACEHOLDERS = ("ADDRESS", "COLUMN", "CRS", "EXPR", "FILE", "L", "LIST", "N", "NAME", "P", "TEXT")
_NO_KEYWORD = ("help", "json", "plot", "vary", "verbose", "version")


@dataclass(frozen=True)
class Keyword:
    """What a flag is in Python."""

    name: str
    choices: Collection[str] = ()
    is_switch: bool = False


_keywords: dict[str, Keyword] = {}  # By flag. The option models fill it.
_verbatim: set[str] = set()
_flags_wanted = [False]  # Not a context variable, since worker threads must see it too.


def declare(flag: str, keyword: Keyword) -> None:
    """Record the keyword behind a flag. Any other flag just has its hyphens turned into underscores."""
    _keywords[flag] = keyword


def keep_verbatim(given: object) -> None:
    """Record a user's text or path that holds something like a flag, so that no message rewrites it."""
    if isinstance(given, str | os.PathLike):
        text = str(given)
        parts = (text, *re.split(r"[/\\]", text))
        _verbatim.update(part for part in parts if re.search(_FLAG, part) and not re.fullmatch(_FLAG, part))


@contextmanager
def naming_flags(wanted: bool = True) -> Iterator[None]:
    """Have messages name flags until the block ends."""
    _flags_wanted.append(wanted)
    try:
        yield
    finally:
        _flags_wanted.pop()


def as_typed(message: str) -> str:
    """Return a message with its options as the caller writes them. Quoted text is left as it is."""
    if _flags_wanted[-1] or "-" not in message:
        return message
    kept = "|".join([*map(re.escape, sorted(_verbatim, key=len, reverse=True)), _QUOTED])
    with_value = rf"{_FLAG}(?:(?= (?P<value>{_NEXT_WORD}))|)"
    pattern = re.compile(rf"{kept}|(?P<both>\w+) \(--[a-z0-9-]+\)|(?<= )(?P<folder>-o)(?= )|{with_value}")
    parts, start = [], 0
    while found := pattern.search(message, start):
        text, end = _in_python(found)
        parts += [message[start : found.start()], text]
        start = end
    return "".join([*parts, message[start:]])


def _in_python(found: re.Match[str]) -> tuple[str, int]:
    """Return what replaces a match, and where in the message the replaced text ends."""
    if found["folder"]:
        return "`save`", found.end()
    if found["both"]:  # "cell_m (--cell-m)", or an ordinary word before a flag in brackets
        name = _keyword(found[0].partition("(--")[2][:-1]).name
        return f"`{name}`" if name == found["both"] else f"{found['both']} (`{name}`)", found.end()
    if found["flag"] is None or found["flag"] in _NO_KEYWORD:
        return found[0], found.end()
    keyword = _keyword(found["flag"])
    if keyword.is_switch:
        return f"`{keyword.name}={not found['flag'].startswith('no-')}`", found.end()
    if value := _literal(found["value"] or "", keyword):
        return f"`{keyword.name}={value}`", found.end("value")
    return f"`{keyword.name}`", found.end()


def _keyword(flag: str) -> Keyword:
    return _keywords.get(flag) or Keyword(flag.replace("-", "_"))


def _literal(word: str, keyword: Keyword) -> str | None:
    """Return the word after a flag as a Python value, or None if the sentence just goes on with it."""
    if word in _PLACEHOLDERS or re.fullmatch(r"""'.*'|".*"|-?\d+(\.\d+)?""", word):
        return word
    if re.fullmatch(r"\d{1,3}(,\d{3})+", word):
        return word.replace(",", "_")
    if re.fullmatch(r"([A-Z]+|-?[\d.]+)(,([A-Z]+|-?[\d.]+))+", word):
        return f"({word.replace(',', ', ')})"
    if pair := re.fullmatch(r"(\w+)=(.+)", word):
        return f'{{"{pair[1]}": "{pair[2]}"}}'
    if keyword.choices and set(words := word.split(",")) <= set(keyword.choices):
        return f'"{word}"' if len(words) == 1 else repr(words).replace("'", '"')
    return f'"{word}"' if re.search(r"\d|\w\.\w|^[A-Z]{2}", word) else None  # cispr-737-b, a.gpkg, MSF
