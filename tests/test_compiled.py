import importlib
import sys

import numpy as np
import pytest

from geowpt import compiled
from geowpt.geometry import chebyshev

CALLER = """
from geowpt.compiled import kernel
from made_up_callee import twice
from made_up_constant import OFFSET

@kernel
def total(x):
    return twice(x) + OFFSET
"""
CALLEE = "from geowpt.compiled import kernel\n@kernel\ndef twice(x):\n    return {} * x\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a kernel afresh, as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "made_up_caller.py").write_text(CALLER)
    (tmp_path / "made_up_callee.py").write_text(CALLEE.format(2))
    (tmp_path / "made_up_constant.py").write_text("OFFSET = 1")

    def load():
        for name in ("made_up_caller", "made_up_callee", "made_up_constant"):
            sys.modules.pop(name, None)
        return importlib.import_module("made_up_caller").total

    return load


def test_a_change_in_another_file_is_compiled_in(load, tmp_path):
    assert load()(10) == 21
    assert (again := load())(10) == 21 and again.stats.cache_hits
    (tmp_path / "made_up_callee.py").write_text(CALLEE.format(30))
    assert load()(10) == 301
    (tmp_path / "made_up_constant.py").write_text("OFFSET = 5")
    assert load()(10) == 305


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("bytes_left", [0, 40])
def test_a_damaged_cache_file_is_compiled_anew_and_mended(load, tmp_path, suffix, bytes_left):
    load()(10)
    files = list(tmp_path.rglob(f"*.{suffix}"))
    assert files
    for path in files:
        path.write_bytes(path.read_bytes()[:bytes_left])
    assert load()(10) == 21
    assert (again := load())(10) == 21 and again.stats.cache_hits


def test_a_numba_without_the_private_options_still_compiles(monkeypatch):
    public = type("Options", (), dict.fromkeys(["nogil", "error_model", "fastmath", "forceinline"]))
    monkeypatch.setattr(compiled, "CPUTargetOptions", public)
    plain = compiled.lean_kernel(chebyshev.resample.py_func)
    assert set(plain.targetoptions) <= {*dir(public), "nopython", "boundscheck"}
    values, along = np.random.default_rng(0).random(64), chebyshev.mesh_basis(np.linspace(0, 1, 16))
    plain(values, along, along, out := np.empty(256))
    np.testing.assert_allclose(out, (along[:8].T @ values.reshape(8, 8) @ along[:8]).ravel())


def test_a_kernel_says_whether_it_has_been_cached(load):
    assert compiled.lacks_cache(load())
    load()(10)
    assert not compiled.lacks_cache(load())


def test_crossed_cache_files_do_not_give_another_signatures_code(load, tmp_path):
    assert ((kernel := load())(10), kernel(0.25)) == (21, 1.5)
    first, second = sorted(tmp_path.rglob("made_up_caller*.nbc"))
    first.write_bytes(second.read_bytes())
    assert isinstance(load()(10), int)
