import numpy as np
import pandas as pd
import pytest

import geowpt
from geowpt.emission import kinds
from geowpt.emission.strongest import strongest_chargers
from tests.reference import PLACES, clustered, offset, pads

LON, LAT = (each.item() for each in offset(*PLACES["berlin"], 30, 0))


def interference_dbua_m(chargers, **options):
    (answer,) = geowpt.Study(chargers, ground="sea", **options).explain(LAT, LON)["services"].values()
    return answer["interference_dbua_m"]


@pytest.mark.parametrize(
    "options",
    [{"services": "ndb@255"}, {"services": "DCF77"}, {"threshold_dbua_m": 0}, {"services": "t-coil"}],
    ids=str,
)
def test_chargers_of_different_profiles_and_frequencies_add(options):
    chargers = pads(
        [0, 0], 0, frequency_khz=[85.0, 86.0], profile=["cispr-687-b", "etsi-303417"], h10_dbua_m=np.nan
    )
    apart = [interference_dbua_m(chargers[k : k + 1], **options) for k in range(2)]
    summed = 10 * np.log10(sum(10 ** (level / 10) for level in apart))
    assert interference_dbua_m(chargers, **options) == pytest.approx(summed, abs=0.01)


def test_a_bands_worst_channel_is_found_across_profiles():
    chargers = pads([0, 0], 0, frequency_khz=[85.0, 86.0], profile=["cispr-687-b", "etsi-303417"])
    by_channel = [interference_dbua_m(chargers, services=f"ndb@{85.5 * order}") for order in range(2, 7)]
    assert interference_dbua_m(chargers, services="ndb") == pytest.approx(max(by_channel), abs=0.02)


@pytest.mark.parametrize(
    "options", [{"services": "ndb"}, {"services": "broadcast-mf"}, {"threshold_dbua_m": 0}], ids=str
)
def test_the_sum_does_not_depend_on_how_kinds_are_batched(options, monkeypatch):
    chargers = pads(np.zeros(12), 0, frequency_khz=np.linspace(84, 86, 12))
    together = interference_dbua_m(chargers, **options)
    monkeypatch.setattr(kinds, "_KINDS_AT_ONCE", 5)
    assert interference_dbua_m(chargers, **options) == pytest.approx(together, abs=0.01)


def test_the_strongest_chargers_are_those_of_the_direct_sum():
    chargers = pd.concat([clustered(4, 200, 2000), pads([0], 0, h10_dbua_m=-40.0)], ignore_index=True)
    context = geowpt.Study(chargers, services="DCF77", ground="sea")._prepare(None)
    emission = context.fields["DCF77"].emission
    (channel,) = emission.channels
    ecef_m = context.placed.frame.ecef(*np.random.default_rng(0).uniform(-1500, 1500, (2, 20)))
    direct = np.array([np.bincount(channel.charger, row) for row in emission.direct(channel, ecef_m)])
    _, powers = strongest_chargers(emission, ecef_m, np.zeros(20, int), count=3)
    assert powers == pytest.approx(-np.sort(-direct)[:, :3], rel=0.005)
