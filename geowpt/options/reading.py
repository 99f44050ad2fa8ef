"""Options that say how to read users' tables and layers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from geowpt.options.base import Flag, OptionGroup

DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}


@dataclass(frozen=True)
class ReadSpec:
    """How to read one file. `prefix` is the option that named it, for use in messages."""

    crs: str | None = None
    layer: str | None = None
    where: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    strict: bool = False
    max_file_mb: float = 2_000
    max_unpacked_mb: float = 4_000
    max_nesting: int = 64
    max_rows: int = 20_000_000
    prefix: str = ""

    def option(self, name: str) -> str:
        """Return how the user spells an option: a flag in a study, a keyword in a call of a reader."""
        if not self.prefix:
            return name
        if name in _FOR_EACH_FILE:
            name = _key(self.prefix, name)
        return "--" + name.replace("_", "-")

    def literal(self, text: str) -> str:
        """Return a header as it is typed after a flag, or in a call of a reader."""
        return text if self.prefix and re.fullmatch(r"[\w.+:-]+", text) else repr(text)

    def mapping_hint(self, *ours: str) -> str:
        """Return the option that would name the user's columns for some of ours."""
        if not self.prefix:
            return "columns={" + ", ".join(f"'{name}': HEADER" for name in ours) + "}"
        if self.prefix in ("tracks", "areas"):  # Shapes need no mapping, so they have no such option.
            return "the header " + " and ".join(f"'{name}'" for name in ours)
        return " ".join(f"{self.option('columns')} {name}=HEADER" for name in ours)


_FOR_EACH_FILE = ("crs", "layer", "where", "columns")
_FOR_ALL_FILES = (
    "encoding",
    "decimal",
    "strict",
    "max_file_mb",
    "max_unpacked_mb",
    "max_nesting",
    "max_rows",
)


def _key(prefix: str, name: str) -> str:
    return "where" if (prefix, name) == ("tracks", "where") else f"{prefix}_{name}"


class ReadingOptions(OptionGroup):
    """How the study's tables and layers are read."""

    chargers_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None,
        description="The CRS of the chargers' positions, where the file cannot say (EPSG:25833, gcj-02).",
    )
    chargers_layer: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The layer, sheet or archive member that holds the chargers."
    )
    chargers_where: Annotated[str | None, Flag(metavar="EXPR")] = Field(
        None, description="Use only the chargers that match, such as \"power_kw > 22 AND status = 'open'\"."
    )
    chargers_columns: Annotated[dict[str, str], Flag(metavar="NAME=HEADER")] = Field(
        default_factory=dict,
        description="The header that holds a charger column, such as count=Bays or count=AC+DC.",
    )
    transmitters_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None, description="The CRS of the transmitters' positions, where the file cannot say."
    )
    transmitters_layer: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The layer, sheet or archive member that holds the transmitters."
    )
    transmitters_where: Annotated[str | None, Flag(metavar="EXPR")] = Field(
        None, description="Use only the transmitters that match, such as \"iso_country = 'DE'\"."
    )
    transmitters_columns: Annotated[dict[str, str], Flag(metavar="NAME=HEADER")] = Field(
        default_factory=dict, description="The header that holds a transmitter column, such as name=Call."
    )
    encoding: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The encoding of text files that are not Unicode (cp1250). Default: detected."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, which settles numbers such as 1,234. Default: detected."
    )
    strict: bool = Field(False, description="Stop at a doubtful row instead of repairing or skipping it.")
    max_file_mb: float = Field(ReadSpec.max_file_mb, gt=0, description="Refuse a larger input file.")
    max_unpacked_mb: float = Field(
        ReadSpec.max_unpacked_mb, gt=0, description="Refuse an archive or workbook that unpacks to more."
    )
    max_nesting: int = Field(
        ReadSpec.max_nesting, gt=0, le=500, description="Refuse JSON that is nested more deeply."
    )
    max_rows: int = Field(ReadSpec.max_rows, gt=0, description="Refuse a table or layer with more rows.")

    def spec(self, prefix: str) -> ReadSpec:
        """Return how to read the file of the option `prefix`, from `<prefix>_crs` and the like."""
        given = {name: getattr(self, _key(prefix, name), None) for name in _FOR_EACH_FILE}
        given |= {name: getattr(self, name) for name in _FOR_ALL_FILES}
        return ReadSpec(prefix=prefix, **{name: value for name, value in given.items() if value is not None})
