import numpy as np
import pytest
import shapely

from geowpt.analysis.zones.cells import Edges
from geowpt.analysis.zones.rings import polygons


def ring_edges(points, slack_m=0.0):
    points = np.array(points, float)
    segments = np.column_stack([points, np.roll(points, -1, axis=0), np.tile([slack_m, 0], (len(points), 1))])
    return Edges(segments, np.empty((0, 4)), np.array([len(points), 0]))


def test_a_zone_whose_top_has_a_twist_is_not_taken_for_a_hole():
    twisted = [(0, 0), (20, 0), (20, 19), (9.9, 20.1), (10.1, 20.1), (0, 19)]
    assert not shapely.LinearRing(twisted).is_ccw
    assert shapely.area(polygons(ring_edges(twisted), (-50, -50, 128))).sum() == pytest.approx(390, rel=0.01)


def test_thinning_keeps_a_zones_area():
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    (zone,) = polygons(
        ring_edges(30 * np.column_stack([np.cos(angles), np.sin(angles)]), 0.24), (-50, -50, 128)
    )
    assert len(zone.exterior.coords) < 35
    assert zone.area == pytest.approx(np.pi * 30**2, rel=0.001)
