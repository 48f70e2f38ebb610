"""How the hot loops are compiled.

They allocate nothing, which lets Numba drop reference counting (`_nrt=False`): its atomic
operations on arrays shared between threads would dominate the inner loops. They may fuse a
product with a sum, but never reorder sums, which the two-part node positions rely on.
"""

from collections.abc import Callable
from typing import Any

import numba

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a loop that Python calls: without the GIL, and cached on disk if possible."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # no writable cache folder: compile in each process
        return compiled
    return compiled


def piece(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel, to be inlined into it."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return numba.njit(**options, **_OPTIONS)(function)
