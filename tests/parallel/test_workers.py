import itertools
import threading

import pytest

from geowpt.parallel.workers import Workers, in_threads


def test_a_task_alongside_reports_in_the_callers_thread():
    seen = []
    workers = Workers(progress=lambda *report: seen.append((report, threading.current_thread())))
    with workers.alongside(lambda own: list(own.run(abs, range(3), 3, "step"))):
        pass
    assert seen[-1] == (("step", 3, 3), threading.current_thread())


def test_its_error_is_raised():
    with pytest.raises(ZeroDivisionError), Workers().alongside(lambda _: 1 / 0):
        pass


def test_an_endless_task_stops_when_the_block_fails():
    before = set(threading.enumerate())
    with (
        pytest.raises(KeyboardInterrupt),
        Workers().alongside(lambda own: all(own.run(abs, itertools.count(1), 0, ""))),
    ):
        raise KeyboardInterrupt
    assert set(threading.enumerate()) <= before


def test_kept_threads_follow_the_number_of_cores(monkeypatch):
    for cores in (1, 5, 1):
        monkeypatch.setattr("geowpt.parallel.workers.thread_count", lambda cores=cores: cores)
        together = threading.Barrier(cores, timeout=10)
        seen = in_threads(lambda _, wait=together.wait: (wait(), threading.get_ident())[1], range(4 * cores))
        assert len(set(seen)) == cores
