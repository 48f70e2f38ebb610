"""Numba's compiler, without the work that our loops have no use for.

Steps are left out by name, so a Numba that has renamed one just takes it.
"""

import contextlib
import gc
from collections.abc import Callable
from typing import Any

from numba.core.compiler import Compiler

_UNUSED = "InlineClosureLikes", "NopythonRewrites"  # for closures and array expressions


class Brief(Compiler):
    """The usual pipeline, less the unused passes."""

    def define_pipelines(self) -> Any:
        managers = super().define_pipelines()
        with contextlib.suppress(Exception):
            for manager in managers:
                manager.passes = [own for own in manager.passes if own[0].__name__ not in _UNUSED]
                manager.finalize()
        return managers


def without_collection(compile: Callable[..., Any]) -> Callable[..., Any]:
    """The compiler makes millions of objects, and Python would search them all for cycles often."""

    def paused(*arguments: Any) -> Any:
        if not gc.isenabled():
            return compile(*arguments)
        gc.disable()
        try:
            return compile(*arguments)
        finally:
            gc.enable()

    return paused
