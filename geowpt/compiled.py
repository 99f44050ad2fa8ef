"""The one way in which hot loops are compiled."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.cpu import CPUTargetOptions

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math liberty except those that assume no NaN or infinity.
_VECTORISE = {"reassoc", "contract", "arcp", "nsz", "afn"}
_INNER = {"_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache it. It releases the GIL, so threads run it side by side."""
    return _compile(function, fastmath=_VECTORISE)


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, for one that makes no array. It saves the cost of counting references."""
    return _compile(function, fastmath=_VECTORISE, _nrt=False)


def exact_kernel(function: Function) -> Function:
    """Like `kernel`, with strict floating point, for code that compares computed values for equality."""
    return _compile(function, fastmath=False)


def inner_kernel(function: Function) -> Function:
    """Like `lean_kernel`, for one that Python must never call. Lacking a wrapper, it compiles sooner."""
    return _compile(function, fastmath=_VECTORISE, **_INNER)


def inlined_kernel(function: Function) -> Function:
    """Like `inner_kernel`, for a few lines inside a hot loop, where a call would cost more than they do."""
    return _compile(function, fastmath=_VECTORISE, forceinline=True, **_INNER)


def exact_inner_kernel(function: Function) -> Function:
    """Both an `inner_kernel` and an `exact_kernel`."""
    return _compile(function, fastmath=False, **_INNER)


def lacks_cache(function: Callable[..., Any]) -> bool:
    """Say whether a kernel has yet to be compiled into a cache that other processes share."""
    cache = getattr(function, "_cache", None)
    return isinstance(cache, _KernelCache) and cache.is_empty()


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    # `_nrt` and `no_cfunc_wrapper` only save time, and are private. A Numba that lacks them does without.
    known = {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    dispatcher: Any = numba.njit(**known)(function)
    with suppress(RuntimeError):  # Neither the install nor the user's cache folder is writable.
        dispatcher._cache = _KernelCache(function)
    return cast(Function, dispatcher)


class _KernelCache(FunctionCache):
    """Numba's cache on disk, made safe: a damaged or stale entry is compiled anew.

    Numba itself watches only the kernel's own file, though it compiles in the kernels and constants that the
    kernel takes from others.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(sig, target_context)
            # Two processes that save different signatures at once may cross their files.
            return compiled if compiled and compiled.signature.args == tuple(sig) else None
        except Exception:  # Unpickling a damaged file may raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def is_empty(self) -> bool:
        with suppress(Exception):
            return not self._cache_file._load_index()
        return False

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # A full disk or a damaged index only costs the next run some time.
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> tuple:
        digest = hashlib.sha256(b"".join(_ingredients(self._py_func, set())))
        return (*super()._index_key(sig, codegen), digest.hexdigest())


def _ingredients(value: Any, seen: set[Any]) -> Iterator[bytes]:
    """Yield the source files and the constants that a kernel is compiled from."""
    function = inspect.unwrap(value) if type(value).__module__.startswith("numba.") else value
    if inspect.isfunction(function) and not function.__module__.startswith(("numba.", "numpy.")):
        if function in seen:
            return
        seen.add(function)
        if (path := function.__code__.co_filename) not in seen:
            seen.add(path)
            yield Path(path).read_bytes()
        for name in _global_names(function.__code__):
            yield from _ingredients(function.__globals__.get(name), seen)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, tuple):
        for each in value:
            yield from _ingredients(each, seen)
    elif isinstance(value, int | float | complex | str | np.generic):
        yield f"{value!r},".encode()


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _global_names(inner)
