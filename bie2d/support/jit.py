"""How the hot loops are compiled.

They allocate nothing, which lets Numba drop reference counting (`_nrt=False`): its atomic
operations on arrays shared between threads would dominate the inner loops. They may fuse a
product with a sum, but never reorder sums, which the two-part node positions rely on.
"""

from collections.abc import Callable
from typing import Any

import numba

from .cache import enable_caching
from .compiler import Brief, without_collection


def _options() -> dict[str, Any]:
    options = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return options
    # The option is private. Without it the loops are slower, and as right.
    return options | {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else options


_OPTIONS = _options()


def _refuse(*_: Any) -> None:
    raise RuntimeError(
        "bie2d's loops are vector code that runs only compiled; unset NUMBA_DISABLE_JIT"
    )


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a loop that Python calls: without the GIL, and cached on disk if possible."""
    compiled = numba.njit(nogil=True, pipeline_class=Brief, **_OPTIONS)(function)
    if compiled is function:
        return _refuse
    enable_caching(compiled)
    compiled.compile = without_collection(compiled.compile)
    return compiled


def piece(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel, to be inlined into it."""
    options = {"no_cpython_wrapper": True, "forceinline": True}
    return numba.njit(pipeline_class=Brief, **options, **_OPTIONS)(function)


def routine(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel that is called from several places, and not inlined."""
    return numba.njit(no_cpython_wrapper=True, pipeline_class=Brief, **_OPTIONS)(function)
