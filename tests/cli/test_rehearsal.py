import subprocess
import sys

from geowpt.cli import rehearsal

AFTER_A_RUN = """
import gc, sys
from numba.core.dispatcher import Dispatcher
import geowpt
from geowpt.cli.rehearsal import rehearse

def signatures():
    kernels = [each for each in gc.get_objects() if type(each).__mro__.count(Dispatcher)]
    outer = [each for each in kernels if not each.targetoptions.get("no_cpython_wrapper")]
    return {(each.py_func.__qualname__, form) for each in outer for form in each.signatures}

geowpt.Study(sys.argv[1], services="DCF77", cell_m=5).run().save(sys.argv[2])
needed = signatures()
rehearse()
print(*sorted(name for name, _ in signatures() - needed))
"""


def test_it_compiles_the_very_signatures_that_a_run_needs(tmp_path):
    (path := tmp_path / "pads.csv").write_text("lat,lon\n52.5,13.4\n52.501,13.401\n")
    printed = subprocess.check_output([sys.executable, "-c", AFTER_A_RUN, path, tmp_path / "out"], text=True)
    assert printed.split() == []


def test_it_starts_only_with_an_empty_cache_and_ends_with_the_run(monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    monkeypatch.setattr(rehearsal, "thread_count", lambda: 2)
    for is_empty in (False, True):
        monkeypatch.setattr(rehearsal, "lacks_cache", lambda _, is_empty=is_empty: is_empty)
        with rehearsal.rehearsing():
            assert len(started) == is_empty
    assert started[0].returncode is not None
