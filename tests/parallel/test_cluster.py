import os
import pickle
import signal
import socket
import time

import numpy as np
import pytest
import shapely

import geowpt
from geowpt.parallel.cluster import Cluster, _Parcel
from geowpt.parallel.transit import packed
from tests.reference import clustered

distributed = pytest.importorskip("distributed")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}


@pytest.fixture(scope="module")
def client():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **LOCAL) as cluster:  # noqa: SIM117
        with distributed.Client(cluster, set_as_default=False) as client:
            yield client


@pytest.fixture(scope="module")
def study():
    return geowpt.Study(clustered(3, 6000, 40_000), services="DCF77", cell_m=25)


@pytest.fixture(scope="module")
def at_home(study):
    result = study.run()
    return result.zones, result.rasters("DCF77").margin_db


def assert_same(result, at_home):
    assert result.zones.equals(at_home[0])
    assert np.array_equal(result.rasters("DCF77").margin_db, at_home[1])


def test_a_cluster_gives_the_one_machine_result(client, study, at_home):
    assert_same(study.replace(scheduler=client.scheduler.address).run(), at_home)
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 16


def test_the_result_survives_a_worker_killed_midway(client, study, at_home):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(step, done, total):
        if victims and 0 < done < total:
            os.kill(victims.pop(), signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM)

    assert_same(study.replace(scheduler=client).run(kill_one), at_home)
    assert not victims


def test_a_job_that_fails_on_a_worker_is_a_clear_error(client):
    with pytest.raises(geowpt.ClusterError, match="ValueError"):
        list(Cluster(client, 10)(time.sleep, [-1]))


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer_is_a_clear_error(study, listening):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(geowpt.ClusterError, match="No Dask scheduler answers"):
            study.replace(scheduler=address, scheduler_timeout_s=1).run()


def test_a_scheduler_with_no_worker_is_a_clear_error(study):
    with (
        distributed.LocalCluster(n_workers=0, **LOCAL) as cluster,
        pytest.raises(geowpt.ClusterError, match="no worker"),
    ):
        study.replace(scheduler=cluster.scheduler_address, scheduler_timeout_s=1).run()


def test_snapshots_and_the_encoding_of_files_run_on_the_workers(client, tmp_path):
    study = geowpt.Study(
        clustered(3, 300, 4000),
        services="DCF77",
        snapshots=100,
        activity=0.3,
        cell_m=5,
        outputs=["zones", "gpkg", "rasters"],
    )
    study.run().save(tmp_path / "here")
    study.replace(scheduler=client).run().save(tmp_path / "there")
    for name in ("zones.geojson", "probability_zones.geojson", "DCF77_margin.tif", "DCF77_wanted.tif"):
        assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes()


def test_a_result_is_saved_after_its_client_has_closed(client, tmp_path):
    with distributed.Client(client.scheduler.address, set_as_default=False) as own:
        result = geowpt.Study(clustered(3, 30, 400), services="DCF77", cell_m=25, scheduler=own).run()
    assert len(geowpt.open_result(result.save(tmp_path / "out")).zones) == len(result.zones)
    with pytest.raises(geowpt.ClusterError, match="client is closed"):
        geowpt.Study(clustered(3, 30, 400), scheduler=own).run()


def test_shapes_and_other_objects_come_out_of_transit_as_they_went_in():
    disc = shapely.Point(1, 2).buffer(3)
    shapes = [disc, disc - shapely.box(0, 0, 1, 1), shapely.Polygon(), disc.boundary, shapely.box(0, 0, 1, 1)]
    for values in (shapes, shapes[1:4], [], [disc, None, "text"]):
        assert pickle.loads(packed(np.array(values, object))).tolist() == values


def test_a_tasks_name_does_not_print_its_jobs():
    assert len(repr(_Parcel(abs, packed([np.ones(900)])))) < 100
