import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geowpt.catalogue.services import resolve_service
from geowpt.catalogue.spectrum import Lines


def allowed(name, frequency_khz, tolerance_khz=None, **options):
    """Return the level that one line may have, or None if the service does not hear it."""
    criterion = resolve_service(name, **options).criterion
    hits = criterion.weigh(Lines.single(frequency_khz, 0, tolerance_khz))
    return criterion.allowed_db() - hits.weight_db.max() if hits.kind.size else None


@pytest.mark.parametrize(
    ("name", "frequency_khz", "printed"),
    [
        ("DCF77", 78.4, -36.5),
        ("loran", 95, 27),
        ("loran", 105, 27),
        ("loran-foi", 110, -28.5),
        ("broadcast", 170, -37),
        ("broadcast", 595, -43),
        ("broadcast", 5950, -63),
        ("broadcast-china", 595, 34),
        ("ndb", 255, -29.6),
        ("dgnss", 320, -46),
        ("amateur", 3570, -46 - 7 * np.log10(3570 / 300)),
        ("amateur-locked", 3570, -46 - 7 * np.log10(3570 / 300)),
        ("t-coil", 10, 20 * np.log10(300)),
        ("t-coil", 85, 20 * np.log10(300_000)),
    ],
)
def test_allowed_levels_are_as_printed(name, frequency_khz, printed):
    assert allowed(name, frequency_khz) == pytest.approx(printed)


@pytest.mark.parametrize(
    ("name", "frequency_khz"), [("dgnss", 340), ("broadcast", 425), ("amateur", 3400), ("Droitwich", 203)]
)
def test_a_band_service_hears_nothing_outside_its_bands(name, frequency_khz):
    assert allowed(name, frequency_khz) is None


def test_the_median_clock_bears_24_5_db_more_than_the_default():
    assert allowed("dcf77-median", 85) - allowed("DCF77", 85) == pytest.approx(24.5, abs=0.05)


def test_a_tolerance_takes_the_worst_frequency():
    assert allowed("DCF77", 85, 2) == pytest.approx(allowed("DCF77", 83))
    assert allowed("dgnss", 340, 16) == -46


def test_only_a_stated_tight_tolerance_on_the_raster_earns_30_db():
    assert allowed("broadcast-mf", 567) == -43
    assert allowed("broadcast-mf", 567, 0.05) == -13
    assert allowed("broadcast-mf", 567, 0.06) == -43
    assert allowed("broadcast-mf", 567, 0.05, region=2) == -43
    assert allowed("broadcast-mf", 560, 0.05, region=2) == -13


def test_the_allowed_level_follows_the_wanted_field_unless_it_is_absolute():
    assert resolve_service("DCF77").criterion.allowed_db(np.array([40, 68])).tolist() == [-36.5, -8.5]
    assert resolve_service("dgnss").criterion.allowed_db(68) == -46


@given(st.lists(st.tuples(st.floats(530, 600), st.floats(-20, 20)), min_size=1, max_size=12))
def test_the_worst_channel_is_that_of_a_search_over_every_channel(pairs):
    frequency, level = np.array(pairs).T
    lines = Lines(frequency[:, None], np.full((len(pairs), 1), np.nan), level[:, None])
    hits = resolve_service("broadcast-mf").criterion.weigh(lines)
    power = 10 ** (level / 10)
    found = max(power[hits.kind[hits.channel == channel]].sum() for channel in hits.channel)
    searched = max(power[abs(frequency - carrier) <= 4.5 + 1e-9].sum() for carrier in range(531, 613, 9))
    assert found == pytest.approx(searched)
