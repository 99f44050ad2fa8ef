"""The assumptions and warnings that travel with a result."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from geowpt.spelling import as_typed

_FIGURE = re.compile(r"(?<![\w.])-?\d+(?:[.,]\d+)*")


@dataclass
class Notes:
    """Whole sentences for the user, each kept once, in the order in which they arose.

    Attributes
    ----------
    assumptions : list of str
        Choices that the inputs or the sources left open.
    warnings : list of str
        Things that may make the result wrong or incomplete.
    """

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, *sentences: str) -> None:
        """Record choices that the inputs or the sources left open."""
        self.assumptions = list(dict.fromkeys([*self.assumptions, *map(as_typed, sentences)]))

    def warn(self, *sentences: str) -> None:
        """Record things that may make the result wrong or incomplete."""
        self.warnings = list(dict.fromkeys([*self.warnings, *map(as_typed, sentences)]))

    def include(self, other: "Notes") -> None:
        """Record all that an earlier step noted."""
        self.assume(*other.assumptions)
        self.warn(*other.warnings)

    def warn_of(self, before: str, name: str, after: str) -> None:
        """Record a warning about one thing. The same warning about another adds its name to that sentence."""
        before, after = as_typed(before), as_typed(after)
        for k, sentence in enumerate(self.warnings):
            if sentence.startswith(before) and sentence.endswith(after):
                names = sentence[len(before) : len(sentence) - len(after)].split(", ")
                self.warnings[k] = before + ", ".join(dict.fromkeys([*names, name])) + after
                return
        self.warnings = [*self.warnings, before + name + after]


def merge_alike(sentences: Iterable[str], names: Iterable[str], most_names: int = 4) -> list[str]:
    """Return one sentence for each kind, for a reader who has a hundred stations.

    Sentences are of one kind if they differ only in which of `names` they speak of, and in their figures. The
    one about the earliest of `names` is kept, and the others are named after it. Long lists of names are cut.
    """
    rank = {name: place for place, name in enumerate(dict.fromkeys(filter(None, names)))}
    if not rank:
        return list(sentences)
    one = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, sorted(rank, key=len, reverse=True)))})(?!\w)")
    listing = re.compile(rf"{one.pattern}(?:(?:, | and ){one.pattern})*")

    def in_order(text: str) -> list[str]:
        return sorted(set(one.findall(text)), key=rank.__getitem__)

    def cut(found: re.Match[str]) -> str:
        listed = in_order(found[0])
        return found[0] if len(listed) <= most_names + 1 else _some_of(listed, most_names)

    kinds: dict[str, list[str]] = {}
    for sentence in sentences:
        nameless = listing.sub("\0", sentence)
        kinds.setdefault(sentence if nameless == sentence else _FIGURE.sub("\1", nameless), []).append(
            sentence
        )
    merged = []
    for alike in kinds.values():
        first = min(alike, key=lambda sentence: min(map(rank.__getitem__, one.findall(sentence)), default=0))
        others = [name for name in in_order("\n".join(alike)) if name not in in_order(first)]
        # A second sentence about the same names says something of its own, such as another frequency.
        merged += [listing.sub(cut, each) for each in alike if in_order(each) == in_order(first)]
        if others:
            differ = len({listing.sub("", sentence) for sentence in alike}) > 1
            merged[-1] += f" Likewise{', with other figures,' * differ} for {_some_of(others, most_names)}."
    return merged


def _some_of(names: list[str], most: int) -> str:
    shown = names if len(names) <= most + 1 else [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
