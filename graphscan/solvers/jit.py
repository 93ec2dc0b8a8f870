"""How kernels are compiled and where their machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent


def _source_digest() -> str:
    """Numba checks a kernel's own file only, so an edited callee would leave it stale."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(_HERE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def user_cache() -> Path | None:
    """The user's own folder for what graphscan can make again."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return home / "graphscan" if home.is_absolute() else None


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:  # type: ignore[attr-defined]
        yield Path(numba.config.CACHE_DIR)  # type: ignore[attr-defined]
    yield _HERE / "__pycache__"
    yield from filter(None, [user_cache()])


def _cache_folder() -> str | None:
    """The first writable folder, or None: kernels then compile in every process."""
    name = f"kernels-{_source_digest()}"
    for root in _cache_roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return str(root / name)
    return None


CACHE = None if numba.config.DISABLE_JIT else _cache_folder()  # type: ignore[attr-defined]


def _accepted(**options: bool) -> dict[str, bool]:
    """Those of Numba's unofficial options that this version has. They only save time."""
    known = getattr(getattr(numba.core, "cpu", None), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if hasattr(known, name)}


def _widen_constants(compiled: Any) -> None:
    """Numba would compile a callee again for each constant passed to it."""
    if resolve := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, *more, **named: resolve(
            tuple(map(numba.types.unliteral, args)), *more, **named
        )


def _load_directly(compiled: Any) -> None:
    """Before it reads its cache, Numba imports all that it could compile, and SciPy's BLAS."""
    cache: Any = getattr(compiled, "_cache", None)
    if not hasattr(cache, "_load_overload") or not hasattr(
        cache, "_guard_against_spurious_io_errors"
    ):
        return

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # type: ignore[no-untyped-call]
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load


class _Unwrapped(CPUDispatcher):  # type: ignore[misc]
    """Machine code without a Python wrapper. Entering it from Python would crash the process."""

    def __call__(self, *args: Any, **named: Any) -> Any:
        return self.py_func(*args, **named)


def _compile(function: Function, wrapped: bool, allocates: bool, inlined: bool = False) -> Function:
    config: Any = numba.config
    if config.DISABLE_JIT:  # compiled code divides by 0 and overflows without a word
        return np.errstate(all="ignore")(function) if wrapped else function
    options = _accepted(
        _nrt=allocates,
        no_cpython_wrapper=not wrapped,
        no_cfunc_wrapper=True,
        no_rewrites=True,
        forceinline=inlined,
    )
    # Numba reads the folder as it decorates. Where it is not ours, a stale kernel could be loaded.
    previous, config.CACHE_DIR = config.CACHE_DIR, CACHE or config.CACHE_DIR
    try:
        compiled = numba.njit(
            nogil=True, error_model="numpy", cache=wrapped and bool(CACHE), **options
        )(function)
    finally:
        config.CACHE_DIR = previous
    if not wrapped:
        compiled.__class__ = _Unwrapped
    _widen_constants(compiled)
    _load_directly(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python may call. It is cached and releases the GIL."""
    return _compile(function, wrapped=True, allocates=True)


def inner(function: Function) -> Function:
    """Compile a function for kernels alone, which is quicker. From Python it is interpreted."""
    return _compile(function, wrapped=False, allocates=True)


def leaf(function: Function) -> Function:
    """Like `inner`, for a function that makes no array: it runs without reference counts."""
    return _compile(function, wrapped=False, allocates=False)


def inline(function: Function) -> Function:
    """A `leaf` for inner loops, where a call would copy the named tuples that it takes."""
    return _compile(function, wrapped=False, allocates=False, inlined=True)


def leaf_kernel(function: Function) -> Function:
    """A `leaf` that Python may call too."""
    return _compile(function, wrapped=True, allocates=False)
