import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from geowpt.analysis import validation
from geowpt.outputs.text.validation_page import validation_page
from geowpt.radio import loop


@pytest.fixture(scope="module")
def cases():
    return validation.validate()


def test_no_case_fails(cases):
    assert [case for case in cases if case.status == "fail"] == []


def test_over_300_values_pass_that_nothing_was_fitted_to_and_all_five_reports_give_some(cases):
    sources = [case.source for case in cases if case.status == "pass" and not case.fitted]
    assert len(sources) >= 300
    for report in ("SM.2451", "FOI", "NICT", "BWF 2013", "BWF 2014"):
        assert any(source.startswith(report) for source in sources)


def test_no_case_is_counted_twice(cases):
    assert len({(case.source, case.name) for case in cases}) == len(cases)


def test_every_erratum_really_differs_from_the_printed_value(cases):
    errata = [case for case in cases if case.status == "erratum"]
    assert errata and all(abs(case.computed - case.published) > case.tolerance for case in errata)


def test_an_erratum_cannot_hide_a_fault(cases):
    erratum = next(case for case in cases if case.status == "erratum")
    assert replace(erratum, computed=erratum.published).status == "fail"
    assert replace(erratum, computed=math.nan).status == "fail"


def test_the_page_is_up_to_date(cases):
    page = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    assert page == validation_page(cases), "run: geowpt validate --markdown > docs/validation.md"


def test_a_1_percent_fault_in_the_physics_fails_the_command(cli, monkeypatch):
    monkeypatch.setattr(loop, "_WAVELENGTH_M_KHZ", 3.03e5)
    outcome = cli("validate", "--json")
    assert outcome.status == 1
    assert sum(case["status"] == "fail" for case in json.loads(outcome.out)["cases"]) > 20


def test_the_command(cli, cases):
    outcome = cli("validate", "--json")
    printed = json.loads(outcome.out)["cases"]
    assert outcome.status == 0 and len(printed) == len(cases)
    assert {"source", "published", "computed", "tolerance", "status"} <= printed[0].keys()
    assert "327,000 m" in cli("validate").out
