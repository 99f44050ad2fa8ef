"""The FCC's AM Query list, in fixed width or with bars. It has no header, and a line for each period."""

import re

import numpy as np
import pandas as pd

from geowpt.inputs.table import Table, check_rows, name_rows
from geowpt.options.reading import ReadSpec

_START = re.compile(r"^[ |]*\S+[ |]+\d{3,4} +kHz[ |]+AM[ |].*[ |](?:DAY|NIG|UNL|CRI)[ |]", re.M)
_LINE = re.compile(
    r" *(?P<name>\S+) +(?P<frequency_khz>\d+) +kHz +AM .*?\b(?P<hours>DAY|NIG|UNL|CRI) .*?"
    r" (?:[A-D-][12]? +){1,2}(?P<status>[A-Z-]+) +(?P<city>.*?) +(?P<state>\S\S?) +(?P<country>[A-Z]{2}) .*?"
    r"(?P<power_kw>[\d.]+|-) +kW +(?P<antenna>.*?)(?P<facility_id>\d+) +"
    r"(?P<lat>[NS] +\d+ +\d+ +[\d.]+) +(?P<lon>[EW] +\d+ +\d+ +[\d.]+)"
)
_HOURS = ["UNL", "DAY", "CRI", "NIG"]  # The first that a station has gives its row. CRI: critical hours.


def is_am_query(start: str) -> bool:
    """Say whether a text begins as the FCC's list does."""
    return bool(_START.search(start[:5_000]))


def read_am_query(text: str, name: str, spec: ReadSpec) -> Table:
    """Return a row for each line. One row of each station has its day and night power; the rest go."""
    lines = {row: line for row, line in enumerate(text.splitlines(), 1) if "kHz" in line}
    check_rows(len(lines), name, spec)
    matches = [_LINE.match(line.replace("|", " ")) for line in lines.values()]
    frame = pd.DataFrame(
        [match.groupdict() if match else {} for match in matches], columns=[*_LINE.groupindex]
    )
    frame["power_kw"] = pd.to_numeric(frame["power_kw"], errors="coerce")
    frame["station"] = frame.groupby(["facility_id", "frequency_khz"]).ngroup()
    # A licence says what is on the air; an application or a permit only what may come.
    licensed = frame["status"] == "LIC"
    current = frame[
        frame["hours"].notna() & (licensed | ~licensed.groupby(frame["station"]).transform("any"))
    ]
    ranked = current.sort_values("hours", key=lambda hours: hours.map(_HOURS.index), kind="stable")
    is_first = frame.index.isin(ranked.drop_duplicates("station").index)
    night_kw = current[current["hours"].isin(["NIG", "UNL"])].groupby("station")["power_kw"].min()
    # A station with no night line is off the air then, unless the query left out all night lines.
    is_off = ~frame["station"].isin(night_kw.index) & (frame["hours"] == "NIG").any()
    frame["night_power_kw"] = frame["station"].map(night_kw).mask(is_off, 0)
    directional = current["antenna"].astype(str).str.contains("Directional").groupby(current["station"]).any()
    frame["directional"] = frame["station"].isin(directional.index[directional])
    note = "the FCC lists the transmitter's power"
    frame["power_note"] = np.where(frame["directional"], f"{note}, and the antenna is directional", note)
    frame = frame.drop(columns=["station", "antenna"]).assign(service="broadcast", power_basis="assumed")
    table = Table(frame, np.array(list(lines)))
    table.faults["the line is not in the form of the FCC's list"] = frame["hours"].isna().to_numpy()
    table.left_out["another line of a station that is used"] = ~is_first
    if (beamed := is_first & frame["directional"].to_numpy()).any():
        table.notes.warn(
            f"{name}: directional stations are taken to radiate alike in all directions "
            f"({name_rows(table.rows[beamed])}). The list has no patterns, and in a null the wanted field "
            "is far weaker."
        )
    return table
