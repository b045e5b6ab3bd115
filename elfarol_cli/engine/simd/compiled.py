"""How kernels are compiled, and cached in a way that many jobs can share."""

import hashlib
import types
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from ...machine import cache_folder
from ...version import code_digest

# Kernels allocate nothing, so they need no reference counts, which cost more than a small step.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inline(function: Callable[..., Any]) -> Any:
    """Compile a piece of a kernel, to be inlined wherever it is called.

    A branch on `argument is not None` is settled when the kernel is compiled. That works only for
    an argument of the piece itself, which is why pieces take their optional rules one by one.
    """
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a long piece of a kernel, to be called: copies of it would be slow to compile."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


class _ForgivingCache(FunctionCache):
    """Numba's cache on disk, except that a damaged or unwritable one only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own method first imports its whole compiler (0.4 s), which our code does not need.
        with suppress(Exception):
            return self._load_overload(sig, target_context)
        with suppress(OSError):
            self.flush()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


@cache
def _build_folder() -> str:
    """Return the cache folder for this engine, Numba version and processor.

    Numba itself watches only a kernel's own file, and not the pieces that are inlined into it.
    """
    processor = cpu_target.target_context.codegen().magic_tuple()
    build = repr((numba.__version__, processor, code_digest("engine")))
    return str(cache_folder() / "kernels" / hashlib.sha256(build.encode()).hexdigest()[:16])


def _type_key(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return all that varies in the types of a kernel's arguments, far faster than Numba does."""
    return tuple(
        [
            _type_key(value) if isinstance(value, tuple) else getattr(value, "dtype", type(value))
            for value in values
        ]
    )


class Kernel:
    """A function that is compiled once for each combination of argument types.

    A rule that is turned off is None, so each set of rules is a combination of its own.

    Every combination gets its own cache files. Numba numbers the entries of a shared index without
    a lock, so two jobs that compile at once could otherwise file one's code under the other's name.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: dict[Any, Callable[..., Any]] = {}

    def __call__(self, *args: Any) -> Any:
        return self._compiled_for(args)(*args)

    def bind(self, *args: Any, then: tuple[Any, ...]) -> Callable[..., Any]:
        """Fix the leading arguments, and return a function of the rest.

        The rest must have the same types as the examples in `then`. That is not checked.
        """
        return partial(self._compiled_for(args + then), *args)

    def _compiled_for(self, args: tuple[Any, ...]) -> Callable[..., Any]:
        key = _type_key(args)
        if key not in self._compiled:
            self._compiled[key] = self._compile(repr(key), args)
        return self._compiled[key]

    @global_compiler_lock
    def _compile(self, label: str, args: tuple[Any, ...]) -> Callable[..., Any]:
        source = self._function
        copy = types.FunctionType(source.__code__, source.__globals__, source.__name__)
        copy.__qualname__ = f"{source.__name__}_{hashlib.sha256(label.encode()).hexdigest()[:16]}"
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(copy)
        callers_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = _build_folder()
        try:
            with suppress(OSError, RuntimeError):
                dispatcher._cache = _ForgivingCache(copy)
        finally:
            numba.config.CACHE_DIR = callers_folder
        return dispatcher.compile(tuple(map(numba.typeof, args)))
