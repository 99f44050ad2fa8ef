import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from geowpt import validation
from geowpt.analysis.validation.case import STUDIES, YES_OR_NO
from geowpt.catalogue import railway
from geowpt.catalogue.profiles import PROFILES
from geowpt.catalogue.protection import published_criteria
from geowpt.catalogue.spectrum import clip_mask
from geowpt.catalogue.stations import builtin_sites
from geowpt.emission.kinds import Kinds
from geowpt.outputs.text.validation_page import count_checks, validation_page
from geowpt.radio import loop

TOP = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def cases():
    return validation.validate()


def test_no_case_fails(cases):
    assert [case for case in cases if case.status == "fail"] == []


def test_each_report_gives_a_value_that_nothing_was_fitted_to(cases):
    sources = [case.source for case in cases if case.status == "pass" and case.label == "published"]
    for report in ("SM.2451", "FOI", "NICT", "BWF 2013", "BWF 2014"):
        assert any(source.startswith(report) for source in sources)


def test_no_case_is_counted_twice_and_each_belongs_to_a_check(cases):
    assert len({(case.source, case.name) for case in cases}) == len(cases)
    assert all(case.check for case in cases)


def test_a_table_is_one_check_and_a_fitted_value_is_none(cases):
    table = [case for case in cases if case.source == "FOI Table 5.2"]
    assert (len(table), count_checks(table)) == (55, 1)
    assert count_checks(case for case in cases if case.fitted) == 0


def test_every_derived_number_can_be_worked_out_without_geowpt(cases):
    pytest.importorskip("ITS.Propagation.LFMF")
    from tests.analysis import by_hand

    derived = {
        case.name: case.published
        for case in cases
        if case.label == "derived" and case.unit != YES_OR_NO and "P.372" not in case.source
    }
    assert derived == pytest.approx(by_hand.values(), abs=0.006, rel=1e-4)


def test_every_erratum_really_differs_from_the_printed_value(cases):
    errata = [case for case in cases if case.status == "erratum"]
    assert errata and all(abs(case.computed - case.published) > case.tolerance for case in errata)


def test_a_difference_of_method_is_no_erratum(cases):
    blamed = {case.source for case in cases if case.erratum}
    assert not blamed & {"FOI Table 4.1", "SM.2451 §A7.4.3", "SM.2451 Table A4-8", "SM.2451 Table A7-3"}


def test_an_erratum_or_a_bound_cannot_hide_a_fault(cases):
    erratum = next(case for case in cases if case.status == "erratum")
    assert replace(erratum, computed=erratum.published).status == "fail"
    assert replace(erratum, computed=math.nan).status == "fail"
    bound = next(case for case in cases if case.lower_bound)
    assert replace(bound, computed=bound.published - 0.1).status == "fail"
    assert replace(bound, computed=math.nan).status == "fail"


def test_the_page_is_up_to_date(cases):
    page = (TOP / "docs" / "validation.md").read_text(encoding="utf-8")
    assert page == validation_page(cases), "run: geowpt validate --markdown > docs/validation.md"


def test_the_page_shows_a_failure_in_any_part(cases):
    for index in {case.part: index for index, case in enumerate(cases) if not case.fitted}.values():
        page = validation_page(
            [*cases[:index], replace(cases[index], computed=math.nan), *cases[index + 1 :]]
        )
        assert "geowpt fails 1 of" in page and page.count("FAILS") == 1


def change(monkeypatch, frozen, **fields):
    for name, value in fields.items():
        monkeypatch.setitem(vars(frozen), name, value)


def change_chargers(monkeypatch, **columns):
    group = Kinds.of
    monkeypatch.setattr(Kinds, "of", lambda chargers, *rest: group(chargers.assign(**columns), *rest))


def pad_counts_ignored(monkeypatch):
    change_chargers(monkeypatch, count=1)


def interference_20_db_low(monkeypatch):
    change_chargers(monkeypatch, loss_db=lambda chargers: chargers["loss_db"] + 20)


def default_harmonics_30_db_low(monkeypatch):
    for levels in PROFILES["cispr-737-b"].classes:
        change(monkeypatch, levels, harmonics=clip_mask(levels.harmonics, 0, raise_db=-30))


def dcf77_at_100_times_its_power(monkeypatch):
    (site,) = (site for site in builtin_sites() if site.name == "DCF77")
    change(monkeypatch, site, power_kw=100 * site.power_kw)


def railway_distances_a_tenth(monkeypatch):
    for rule in (railway.ATS, railway.TRAIN_RADIO, railway.RELAXED):
        change(monkeypatch, rule, distance_m=rule.distance_m / 10)


def am_channel_a_tenth_as_wide(monkeypatch):
    for band in published_criteria(1)["broadcast"].bands:
        change(monkeypatch, band, width_khz=band.width_khz / 10)


@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (pad_counts_ignored, "Pads add, and walls subtract"),
        (interference_20_db_low, "One default pad in Berlin"),
        (default_harmonics_30_db_low, "A default harmonic in an AM channel"),
        (dcf77_at_100_times_its_power, "One default pad in Berlin"),
        (railway_distances_a_tenth, "Chargers beside a track"),
        (am_channel_a_tenth_as_wide, "A default harmonic in an AM channel"),
    ],
)
def test_a_fault_in_the_product_fails_a_whole_study(cli, monkeypatch, fault, check):
    # For speed, run only the study that must notice. The first test shows it passing without the fault.
    chosen = [scenario for scenario in validation.scenarios() if scenario.name == check]
    monkeypatch.setattr(validation, "scenarios", lambda: chosen)
    monkeypatch.setattr(validation, "formula_cases", list)
    fault(monkeypatch)
    outcome = cli("validate")
    assert outcome.status == 1 and "geowpt fails 1 of 1 distinct checks" in outcome.out


def test_a_1_percent_fault_in_the_physics_fails_the_formulas(monkeypatch):
    monkeypatch.setattr(loop, "_WAVELENGTH_M_KHZ", 3.03e5)
    assert any(case.status == "fail" for case in validation.formula_cases())


def test_the_command(cli, cases, monkeypatch):
    monkeypatch.setattr(validation, "validate", lambda progress: cases)
    outcome = cli("validate", "--json")
    printed = json.loads(outcome.out)
    assert outcome.status == 0 and len(printed["cases"]) == len(cases)
    assert printed["checks"] == count_checks(cases) and printed["cases"][0]["part"] == STUDIES
    assert {case["label"] for case in printed["cases"]} == {"published", "derived", "fitted"}
    assert f"passes {count_checks(cases)} distinct checks" in cli("validate").out
    assert "327,000 m" in cli("validate", "--all", "--markdown").out
    monkeypatch.setattr(validation, "validate", lambda progress: cases[-20:])
    assert cli("validate", "--all").out.count("pass") > 10
