"""The published cases as tables, and as the page docs/validation.md."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from geowpt.analysis.validation import Case

_INTRODUCTION = """\
# Validation

<!-- Generated: geowpt validate --markdown > docs/validation.md -->

Each value below is printed in one of the reports, and is computed by the laws, profiles and criteria that
studies use. To compute them again:

```sh
geowpt validate
```

The command exits with status 1 if a case fails. `--all` shows every case, and `--json` gives them as data.

- A **tolerance** follows from the source's rounding or method, and each table says which.
- A **fitted** case gave a constant of the model, so its agreement proves nothing.
- An **erratum** is a printed value that is wrong, or at odds with its own report. The computed value must
  then match a corrected value, worked out apart from the model, or the case fails.

| Cited as | Report |
|---|---|
| SM.2451 | Report ITU-R SM.2451-1 (2022) |
| FOI | Fors, Linder and Stenumgaard, FOI-R--4808--SE (2019) |
| NICT | Yamanaka, Matsumoto, Gotoh and Sugiura, on the location factor of CISPR TR 16-4-4 |
| BWF 2013 | Broadband Wireless Forum, measurement models and methods for wireless power transfer (2013) |
| BWF 2014 | Broadband Wireless Forum, frequency sharing with railway signalling (2014) |
"""
Table = tuple[list[str], list[list[str]]]


def summary_table(cases: Sequence[Case]) -> Table:
    """Return how many cases of each report pass, and how many do not."""
    groups = _grouped(cases, (_report(case) for case in cases)) | {"All": list(cases)}
    rows = []
    for report, group in groups.items():
        count = Counter(case.status for case in group)
        fitted = sum(case.fitted for case in group)
        rows.append([report, *map(str, (count["pass"], fitted, count["erratum"], count["fail"]))])
    return ["Report", "Pass", "Of which fitted", "Erratum", "Fail"], rows


def errata_table(cases: Sequence[Case]) -> Table:
    """Return the errata, with the printed and the computed value."""
    rows = [
        [case.source, case.name, _printed(case), _computed(case), case.erratum]
        for case in cases
        if case.erratum
    ]
    return ["Source", "Case", "Printed", "Computed", "Why"], rows


def cases_table(cases: Sequence[Case]) -> Table:
    """Return a row for each case."""
    rows = []
    for case in cases:
        status = case.status + (", fitted" if case.fitted else "")
        rows.append([case.source, case.name, _printed(case), _computed(case), _tolerance(case), status])
    return ["Source", "Case", "Printed", "Computed", "Tolerance", "Status"], rows


def validation_page(cases: Sequence[Case]) -> str:
    """Return the page in Markdown."""
    parts = [_INTRODUCTION, "## Summary\n", _markdown(*summary_table(cases))]
    parts += ["## Errata\n", _markdown(*errata_table(cases))]
    shown = [case for case in cases if case.status != "erratum"]
    for source, group in _grouped(shown, (case.source for case in shown)).items():
        headings, rows = cases_table(group)
        bases = "; ".join(dict.fromkeys(case.basis for case in group))
        table = _markdown(headings[1:], [row[1:] for row in rows])
        parts += [f"## {source}\n", f"Tolerance: {bases}.\n", table]
    return "\n".join(parts)


def _grouped(cases: Sequence[Case], keys: Iterable[str]) -> dict[str, list[Case]]:
    groups: dict[str, list[Case]] = {}
    for key, case in zip(keys, cases, strict=True):
        groups.setdefault(key, []).append(case)
    return groups


def _report(case: Case) -> str:
    words = case.source.split()
    return " ".join(words[:2]) if words[0] == "BWF" else words[0]


def _printed(case: Case) -> str:
    return f"{_plain(case.published)} {case.unit}".strip()


def _computed(case: Case) -> str:
    """Return the value to one digit more than its tolerance, so that the page is the same on any machine."""
    decimals = max(1 - math.floor(math.log10(case.tolerance * 2)), 0)
    return f"{case.computed:,.{decimals}f}"


def _tolerance(case: Case) -> str:
    return _plain(float(f"{case.tolerance:.2g}"))


def _plain(value: float) -> str:
    return f"{value:,.9f}".rstrip("0").rstrip(".")


def _markdown(headings: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |\n" for cells in (headings, *rows)]
    return "".join([lines[0], "|---" * len(headings) + "|\n", *lines[1:]])
