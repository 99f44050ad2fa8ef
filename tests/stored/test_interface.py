"""All that release 0.1.0 offered is still there. Additions are free."""

import json
from pathlib import Path

import pytest

from tests.stored.interface import SECTIONS

RELEASED = json.loads(Path(__file__).with_name("interface-0.1.0.json").read_text(encoding="utf-8"))


def losses(released, now):
    """Return what is missing or changed. True stands for a value of any kind."""
    lost = [f"{name} is gone" for name in released if name not in now]
    for name in released.keys() & now.keys():
        for key, was in released[name].items():
            if key not in now[name]:
                lost.append(f"{name}: {key} is gone")
            elif was is not True and now[name][key] != was:
                lost.append(f"{name}: {key} was {was}, and is {now[name][key]}")
    return sorted(lost)


@pytest.mark.filterwarnings("ignore::geowpt.InputWarning")
@pytest.mark.parametrize("section", RELEASED)
def test_nothing_of_the_release_is_lost(section):
    assert losses(RELEASED[section], SECTIONS[section]()) == []


def test_no_new_parameter_is_required():
    now = SECTIONS["signatures"]()
    required = [
        f"{name}: {parameter}"
        for name, released in RELEASED["signatures"].items()
        for parameter, default in now[name].items()
        if parameter not in released and str(default).startswith("required")
    ]
    assert required == []


def test_a_loss_is_seen_and_an_addition_is_not():
    released = {"a.csv": {"/kept": True, "/dropped": True}, "b.json": {"/n": "number"}, "c.tif": {}}
    now = {"a.csv": {"/kept": True, "/new": True}, "b.json": {"/n": "text"}, "d.tif": {}}
    assert losses(released, now) == [
        "a.csv: /dropped is gone",
        "b.json: /n was number, and is text",
        "c.tif is gone",
    ]
