import io

import numpy as np
import pytest

from geowpt.catalogue.stations import Site
from geowpt.geometry.earth import to_ecef
from geowpt.notes import Notes
from geowpt.outputs.plots.path import path_figure
from geowpt.propagation.path_trace import trace_path
from geowpt.propagation.wanted import solve_wanted
from tests.terrain_helpers import HILLS_BOUNDS, environment, real_hills_m, write_raster


def site(lon, lat):
    return Site(name="A $ 5 $_mast", service="broadcast", lon=lon, lat=lat, frequency_khz=198, power_kw=1)


def test_a_path_over_hills_ends_at_the_study_s_field(tmp_path):
    over = environment(dem=write_raster(tmp_path / "hills.tif", real_hills_m(), HILLS_BOUNDS))
    start = site(-84.7, 36.5)
    path = trace_path(start, -84.2, 36.6, over)
    in_study = solve_wanted(start, [-84.3, -84.1], [36.7, 36.5], over, Notes()).at(to_ecef(-84.2, 36.6))
    assert path.field_dbuv_m[-1] == pytest.approx(in_study, abs=0.005)
    assert path.has_height[-1] and not path.has_height[0]
    assert np.abs(path.field_dbuv_m - path.smooth_dbuv_m).max() > 1
    figure = path_figure(path, 66)
    figure.savefig(io.BytesIO())
    assert {"Ground wave over the terrain", "Minimum usable field"} < {
        line.get_label() for line in figure.axes[0].lines
    }


@pytest.mark.parametrize(("lon", "lat", "grounds"), [(18.5, 57.5, {"land", "sea"}), (15, 57, {"land"})])
def test_a_smooth_path_of_any_length(lon, lat, grounds):
    path = trace_path(site(15, 57), lon, lat, environment())
    assert {ground.name for ground in path.grounds} == grounds
    assert path.elevation_m is None and np.isfinite(path.field_dbuv_m).all()
    figure = path_figure(path, None)
    figure.savefig(io.BytesIO())
    assert len(figure.axes) == 2
