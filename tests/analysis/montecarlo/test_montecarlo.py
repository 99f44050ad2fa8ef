"""Snapshots against probabilities that can be worked out by hand."""

import json

import numpy as np
import pytest
import rasterio
import shapely
from scipy import stats

import geowpt
from geowpt.analysis.montecarlo.assess import wilson_interval
from geowpt.parallel import workers
from tests.places import layer, points

SNAPSHOTS = 4000
# 60 dBµA/m at 10 m falls to the threshold at 100 m.
PLAIN = {
    "threshold_dbua_m": 0,
    "law": "slope-60",
    "receiver_height_m": 0,
    "snapshots": SNAPSHOTS,
    "cell_m": 4,
}


def run(chargers, receivers=None, **options):
    receivers = points(receivers) if isinstance(receivers, list) else receivers
    return geowpt.Study(chargers, receivers=receivers, **PLAIN | options).run()


def about(probability):
    return pytest.approx(probability, abs=4 * np.sqrt(probability * (1 - probability) / SNAPSHOTS) + 1e-9)


def area_m2(result, probability):
    zones = result.layers["probability_zones"]
    return zones["area_m2"][zones["probability"] == probability].sum()


def distance_m(share):
    """Return where one pad gives this share of the limit."""
    return 100 * share ** (-1 / 6)


def test_one_pad_exceeds_as_often_as_it_charges(tmp_path):
    result = run(points([(0, 0)], h10_dbua_m=60, activity=0.25), [(0, 0), (99, 0), (101, 0)])
    assert result.receivers["probability"].tolist() == [about(0.25), about(0.25), 0]
    assert area_m2(result, 0.1) == pytest.approx(np.pi * 100**2, rel=0.01)
    assert area_m2(result, 0.5) == 0

    result.save(tmp_path)
    with rasterio.open(tmp_path / "threshold_probability.tif") as file:
        probability = file.read(1)
    margin_db = result.rasters("threshold").margin_db
    assert np.unique(probability[margin_db < -0.02]).tolist() == [about(0.25)]
    assert (probability[margin_db > 0.02] == 0).all()
    features = json.loads((tmp_path / "probability_zones.geojson").read_text())["features"]
    assert [each["properties"]["probability"] for each in features] == [0.01, 0.1]
    assert "probability_high" in (tmp_path / "receivers.csv").read_text()


def test_two_pads_that_exceed_only_together_give_the_product():
    apart_m = distance_m(0.7)
    chargers = points([(-apart_m, 0), (apart_m, 0)], h10_dbua_m=60, activity=[0.5, 0.4])
    assert run(chargers, [(0, 0)]).receivers["probability"][0] == about(0.2)


def test_each_pad_of_a_row_switches_on_its_own():
    result = run(points([(0, 0)], h10_dbua_m=60, count=4, activity=0.5), [(distance_m(0.4), 0)])
    assert result.receivers["probability"][0] == about(stats.binom.sf(2, 4, 0.5))
    assert area_m2(result, 0.1) == pytest.approx(np.pi * distance_m(1 / 3) ** 2, rel=0.01)
    assert area_m2(result, 0.5) == pytest.approx(np.pi * distance_m(1 / 2) ** 2, rel=0.01)


def test_a_spread_of_loss_reaches_beyond_the_worst_case_zone():
    chargers = points([(0, 0)], h10_dbua_m=77, loss_db=17, loss_sd_db=4)
    result = run(chargers, [(100, 0), (distance_m(10**-0.4), 0)])
    assert result.receivers["probability"].tolist() == [about(0.5), about(stats.norm.sf(1))]
    radius_m = distance_m(10 ** (-0.4 * stats.norm.isf(0.1)))
    assert area_m2(result, 0.1) == pytest.approx(np.pi * radius_m**2, rel=0.03)


def test_two_equal_phasors_follow_the_arccosine():
    chargers = points([(0, 0)], h10_dbua_m=60, count=2)
    result = run(chargers, [(distance_m(share), 0) for share in (1, 0.3, 0.24)], random_phases=True)
    expected = [about(np.arccos(1 / (2 * share) - 1) / np.pi) for share in (1, 0.3)]
    assert result.receivers["probability"].tolist() == [*expected, 0]
    assert area_m2(result, 0.5) == pytest.approx(np.pi * distance_m(0.5) ** 2, rel=0.04)


def test_a_drifting_harmonic_is_in_the_channel_for_its_share_of_the_tolerance():
    # The 7th harmonic ranges over 595 ± 14 kHz, and the channel is 9 kHz wide.
    chargers, quiet = points([(0, 0)], tolerance_khz=2), {"threshold_dbua_m": None, "cell_m": 50}
    one = run(chargers, [(5, 0)], services="broadcast-mf@594", **quiet)
    assert one.receivers["probability"][0] == about(9 / 28)
    assert run(chargers, [(5, 0)], services="dgnss", **quiet).receivers["probability"][0] == 0


def test_a_pad_that_drifts_out_of_its_band_keeps_its_level():
    options = {"threshold_dbua_m": 7.8, "snapshots": 200}
    assert (
        run(points([(0, 0)], frequency_khz=79, tolerance_khz=1), [(95, 0)], **options).receivers[
            "probability"
        ][0]
        == 1
    )


@pytest.mark.parametrize("phases", [False, True])
def test_a_crowd_agrees_with_a_plain_monte_carlo(phases):
    random = np.random.default_rng(1)
    pads_m, places_m = random.uniform(-1500, 1500, (200, 2)), random.uniform(-2200, 2200, (60, 2))
    activity = random.uniform(0.1, 1, len(pads_m))
    options = {"law": "slope-20", "threshold_dbua_m": 39, "random_phases": phases, "probabilities": 1}
    result = run(points(pads_m, h10_dbua_m=60, activity=activity), list(places_m), **options)

    amplitude = 10 ** (21 / 20) * 10 / np.linalg.norm(pads_m[:, None] - places_m, axis=2)
    on = random.random((SNAPSHOTS, len(pads_m))) < activity
    power = (
        np.abs(on * np.exp(2j * np.pi * random.random(on.shape)) @ amplitude) ** 2
        if phases
        else on @ amplitude**2
    )
    expected = (power > 1).mean(axis=0)
    assert ((expected > 0.05) & (expected < 0.95)).sum() >= 3
    np.testing.assert_allclose(result.receivers["probability"], expected, atol=0.045)


def test_a_building_is_exceeded_by_a_pad_at_either_end():
    chargers = points([(-250, 0), (250, 0)], h10_dbua_m=60, activity=0.5)
    assert run(chargers, layer([shapely.box(-200, -5, 200, 5)])).receivers["probability"][0] == about(0.75)


def test_the_seed_decides_and_neither_threads_nor_cells_do(monkeypatch):
    chargers = points(
        np.random.default_rng(0).uniform(0, 3000, (150, 2)), h10_dbua_m=60, loss_sd_db=2, loss_db=3
    )

    def zones(threads, **options):
        monkeypatch.setattr(workers, "thread_count", lambda: threads)
        return run(chargers, snapshots=200, activity="public", **options).layers["probability_zones"].to_wkb()

    assert zones(1).equals(zones(4, cell_m=500))
    assert not zones(1).equals(zones(1, seed=1))


def test_activity_comes_from_the_column_then_the_use_then_the_study():
    chargers = points(
        [(0, 0), (1000, 0), (2000, 0), (3000, 0)],
        h10_dbua_m=60,
        activity=["0.1", "depot", None, "garage"],
    )
    result = run(chargers, chargers[["geometry"]], activity="Work bidirectional")
    assert result.receivers["probability"].tolist() == [about(0.1), about(0.8), about(0.4), 1]
    assert any("'garage'" in sentence for sentence in result.warnings)


def test_no_service_has_no_probability():
    chargers = points([(0, 0)], origin=(-70, -30), activity=0.5)
    result = run(chargers, chargers[["geometry"]], services="DCF77", threshold_dbua_m=None, ground="land")
    assert result.receivers[["probability", "probability_low"]].isna().all(axis=None)
    assert np.isnan(result._results.montecarlo.raster("DCF77", result._results.grid)).all()


def test_the_interval_is_wilsons():
    for exceeded in (0, 7, 200):
        expected = stats.binomtest(exceeded, 200).proportion_ci(method="wilson")
        assert wilson_interval(np.array(exceeded / 200), 200) == pytest.approx(tuple(expected), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"snapshots": 200_000}, "--max-snapshots"),
        ({"max_draws": 100}, "--max-draws"),
        ({"activity": "hom"}, "Did you mean 'home'"),
        ({"activity": 25}, "from 0 to 1"),
        ({"probabilities": [50]}, "--probability"),
    ],
)
def test_bad_options_name_their_cure(options, cure):
    with pytest.raises(geowpt.InputError, match=cure):
        run(points([(0, 0)]), **options)
