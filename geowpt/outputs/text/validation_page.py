"""The validation cases as tables, and as the page docs/validation.md."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from geowpt.analysis.validation.case import FORMULAS, PROPAGATION, STUDIES, YES_OR_NO, Case

_TITLE = """\
# Validation

<!-- Generated: geowpt validate --markdown > docs/validation.md -->
"""
_HOW_TO_READ = """\
```sh
geowpt validate
```

The command exits with status 1 if a value fails. `--all` shows every value, and `--json` gives them as data.

- A **check** is one whole study, or all the table cells that one formula gives.
- A **published** value is printed in its source.
- A **derived** value is worked out without geowpt, from the sources' formulas or a reference program.
  [by_hand.py](../tests/analysis/by_hand.py) has the working.
- A **fitted** value gave a constant of the model, so its agreement proves nothing. A check that has no other
  value is not counted.
- An **erratum** is a printed value that contradicts its own report, or arithmetic. geowpt must then match the
  corrected value.

The checks show that geowpt computes what its sources describe. None compares a zone with a survey of real
receivers.
"""
_PARTS = {
    STUDIES: """\
Each study writes its input files, runs as `geowpt run` does, and reads the summary and the layers. A radius
is that of the circle as large as the zone. Pads are on the ground and receivers 1.5 m up, unless stated.

The derivations use these symbols, in dB, with f in kHz and r in metres.

| Symbol | Meaning | Source |
|---|---|---|
| 67.8, L(f) | The default pad's H at 10 m: fundamental, and harmonic at f | SM.2451 Tables A3-1, A3-2 |
| h(f, r), e(f, r) | A small loop's H and E at r over its H at 10 m, less LFMF's ground loss | §A5.1.2.2 |
| S(f) | A DCF77 clock's rejection: 10 log10(1 + 55² (f/77.5 - 77.5/f)²) + 25 | Table A4-3 |
| 51.5 | E/H of a distant station. It is also AM's protection ratio; a clock's is 25 | §4.4, Table A1-12 |
""",
    PROPAGATION: "",
    FORMULAS: """\
The reports' tables are computed by the laws, profiles and criteria that studies use. Each row shows the value
of its check that comes nearest to failing.
""",
}
_NOT_ERRATA = """\
These differ from geowpt, but are no errors:

- FOI Table 4.1 beyond 140 km includes the loss of a ground that FOI does not name. Its class B at 85 kHz is
  the one of 67.8 dBµA/m.
- SM.2451 Table A1-8 gives JJY's planning value, 60 dBµV/m. Clocks work from 50 (§A7.4.3), which geowpt takes.
- Table A4-8 estimates MSF in London by 40 dB a decade, which gives 11 dB less than the ground wave of P.368.
- Table A7-3 states no bandwidth for its noise levels.
"""
_SOURCES = """\
| Cited as | Source |
|---|---|
| SM.2451 | Report ITU-R SM.2451-1 (2022) |
| FOI | Fors, Linder and Stenumgaard, FOI-R--4808--SE (2019) |
| NICT | Yamanaka, Matsumoto, Gotoh and Sugiura, on the location factor of CISPR TR 16-4-4 |
| BWF 2013 | Broadband Wireless Forum, measurement models and methods for wireless power transfer (2013) |
| BWF 2014 | Broadband Wireless Forum, frequency sharing with railway signalling (2014) |
| LFMF | NTIA's reference program for the ground wave of Recommendation ITU-R P.368, version 1.1 |
"""
_LABELS = ("published", "derived", "fitted")
Table = tuple[list[str], list[list[str]]]


def count_checks(cases: Iterable[Case]) -> int:
    """Return the number of distinct checks, leaving out those that only repeat a fitted value."""
    return len({case.check for case in cases if not case.fitted})


def headline(cases: Sequence[Case]) -> str:
    """Return how many distinct checks there are, and how many fail."""
    studies = count_checks(case for case in cases if case.part == STUDIES)
    checks = f"{count_checks(cases)} distinct checks, of which {studies} are whole studies"
    failed = len({case.check for case in cases if case.status == "fail"})
    return f"geowpt fails {failed} of {checks}." if failed else f"geowpt passes {checks}."


def summary_table(cases: Sequence[Case]) -> Table:
    """Return the checks of each part, and its values by label."""
    rows = []
    for part, group in (_grouped(cases, lambda case: case.part) | {"All": list(cases)}).items():
        count = _count_labels(group)
        failed = sum(case.status == "fail" for case in group)
        numbers = (count_checks(group), *(count[label] for label in (*_LABELS, "errata")), failed)
        rows.append([part, *map(str, numbers)])
    return ["Part", "Checks", "Published values", "Derived", "Fitted", "Errata", "Fail"], rows


def errata_table(cases: Sequence[Case]) -> Table:
    """Return the errata, with the printed and the computed value."""
    rows = [
        [case.source, case.name, _expected(case), _computed(case), case.erratum]
        for case in cases
        if case.erratum
    ]
    return ["Source", "Case", "Printed", "Computed", "Why"], rows


def cases_table(cases: Sequence[Case]) -> Table:
    """Return a row for each value."""
    rows = [[case.source, case.name, *_comparison(case), case.label, case.status] for case in cases]
    return ["Source", "Case", "Expected", "Computed", "Tolerance", "Label", "Status"], rows


def validation_page(cases: Sequence[Case], every_case: bool = False) -> str:
    """Return the page in Markdown. With `every_case` it ends with a row for each value."""
    parts = [_TITLE, f"**{headline(cases)}**\n", _markdown(*summary_table(cases)), _HOW_TO_READ]
    for part, in_part in _grouped(cases, lambda case: case.part).items():
        parts += [f"## {part}\n", _PARTS[part]]
        checks = _grouped(in_part, lambda case: case.check).values()
        if part == FORMULAS:
            parts.append(_markdown(*_checks_table(checks)))
        else:
            parts += [_section(check) for check in checks]
    parts += ["## Errata\n", _markdown(*errata_table(cases)), _NOT_ERRATA, "## Sources\n", _SOURCES]
    if every_case:
        parts += ["## Every value\n", _markdown(*cases_table(cases))]
    return "\n".join(filter(None, parts))


def _section(check: list[Case]) -> str:
    """Return one check in full. Verdicts and numbers share a table."""
    rows = []
    for case in check:
        origin = (
            f"{case.label.capitalize()}. {case.derivation}" if case.derivation else case.label.capitalize()
        )
        rows.append([_short_name(case), *_comparison(case), _error(case), origin])
    table = _markdown(["Value", "Expected", "Computed", "Tolerance", "Error", "Origin"], rows)
    sources = "; ".join(dict.fromkeys(case.source for case in check))
    bases = _bases(case for case in check if case.unit != YES_OR_NO)
    text = f"{check[0].setup} Source: {sources}." + (f" Tolerance: {bases}." if bases else "")
    return f"### {check[0].check}\n\n{text}\n\n{table}"


def _checks_table(checks: Iterable[list[Case]]) -> Table:
    rows = []
    for check in checks:
        worst = max((case for case in check if not case.fitted), key=_share_of_tolerance)
        sources = ", ".join(dict.fromkeys(case.source for case in check))
        values = ", ".join(f"{count} {label}" for label, count in _count_labels(check).items())
        values = values.replace("1 errata", "1 erratum")
        expected, computed, tolerance = _comparison(worst)
        mark = " **FAILS**" if worst.status == "fail" else ""
        nearest = [worst.name, expected, computed + mark, f"{tolerance}: {worst.basis.rpartition(': ')[2]}"]
        rows.append([check[0].check, _without_repeats(sources), values, *nearest])
    return ["Check", "Source", "Values", "Nearest to failing", "Expected", "Computed", "Tolerance"], rows


def _count_labels(cases: Iterable[Case]) -> Counter[str]:
    return Counter("errata" if case.erratum else case.label for case in cases)


def _share_of_tolerance(case: Case) -> float:
    """Return the error over the tolerance, rounded so that the same value leads on any machine."""
    if case.status == "fail":
        return math.inf
    if case.erratum or not case.tolerance:
        return -1
    return round(abs(case.computed - case.published) / case.tolerance, 3)


def _without_repeats(sources: str) -> str:
    """Name a report once in a list of its clauses."""
    report = " ".join(sources.split()[: 2 if sources.startswith("BWF") else 1])
    return sources.replace(f", {report} ", ", ").replace(", Table A", ", A")


def _grouped(cases: Iterable[Case], key: Callable[[Case], str]) -> dict[str, list[Case]]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(key(case), []).append(case)
    return groups


def _bases(cases: Iterable[Case]) -> str:
    return "; ".join(dict.fromkeys(case.basis for case in cases))


def _short_name(case: Case) -> str:
    name = case.name.removeprefix(f"{case.check}: ")
    return name[0].upper() + name[1:]


def _comparison(case: Case) -> list[str]:
    tolerance = _plain(float(f"{case.tolerance:.2g}")) if case.tolerance else ""
    return [_expected(case), _computed(case), tolerance]


def _expected(case: Case) -> str:
    if case.unit == YES_OR_NO:
        return "yes" if case.published else "no"
    return f"{'≥ ' * case.lower_bound}{_plain(case.published)} {case.unit}".strip()


def _computed(case: Case) -> str:
    if case.unit == YES_OR_NO:
        return "yes" if case.computed else "no"
    return f"{case.computed:z,.{_decimals(case)}f}"


def _error(case: Case) -> str:
    error = "" if case.unit == YES_OR_NO else f"{case.computed - case.published:+z,.{_decimals(case)}f}"
    return f"{error} **FAILS**" if case.status == "fail" else error


def _decimals(case: Case) -> int:
    """Show one digit more than the tolerance, and no more, so that the page is the same on any machine."""
    in_db = case.unit.startswith("dB")
    if not case.tolerance or (in_db and case.tolerance >= 1):
        return int(in_db)
    return max(1 - math.floor(math.log10(case.tolerance * 2)), 0)


def _plain(value: float) -> str:
    return f"{value:,.9f}".rstrip("0").rstrip(".")


def _markdown(headings: list[str], rows: list[list[str]]) -> str:
    lines = [f"| {' | '.join(cells)} |\n" for cells in (headings, *rows)]
    return "".join([lines[0], "|---" * len(headings) + "|\n", *lines[1:]])
