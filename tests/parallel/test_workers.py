import itertools
import threading

import pytest

from geowpt.parallel.workers import Workers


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
