import numba

from geowpt.cli.progress import COMPILING, Stage, showing_progress


class Clock:
    now_s = 0.0

    def __call__(self):
        return self.now_s


def stage_of(services):
    stage = Stage(clock := Clock())
    for name in services:
        clock.now_s += 1
        stage.advance(f"{name}: wanted field", 0, 0)
        assert stage.time_left == ""  # Nothing yet says how many are to come.
    return stage, clock


def test_the_time_left_is_that_of_all_services():
    stage, clock = stage_of("ABCD")
    stage.advance("A: zones", 0, 10)
    clock.now_s += 10
    stage.advance("A: worst points", 0, 0)
    stage.advance("B: zones", 0, 10)
    assert stage.time_left == "about 30 s left in this stage"
    clock.now_s += 25
    stage.advance("D: zones", 5, 10)
    assert stage.time_left == "about 5 s left in this stage"
    stage.advance("A: rasters", 0, 10)
    assert stage.time_left == ""


def test_compiling_does_not_count_towards_the_estimate():
    stage, clock = stage_of("A")
    stage.advance("A: zones", 0, 100)
    clock.now_s += 62
    stage.leave_out(60)
    stage.advance("A: zones", 1, 100)
    assert stage.time_left == "about 3 min left in this stage"


def test_a_log_says_once_that_it_compiles_and_stays_short_for_many_services(capsys):
    with showing_progress() as progress:
        numba.njit(lambda x: x + 1)(1)
        numba.njit(lambda x: x + 2)(1)
        for step in ("wanted field", "zones", "rasters"):
            for station in range(100):
                progress(f"{station}: {step}", 0, 1)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == f"{COMPILING}..."
    assert sum(COMPILING in line for line in lines) == 1
    assert len(lines) <= 4
