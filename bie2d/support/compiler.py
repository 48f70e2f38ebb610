"""Numba's compiler, without the work that our loops have no use for: about a tenth of it.

Steps are left out by name, so a Numba that has renamed one just takes it.
"""

import contextlib
import gc
from collections.abc import Callable
from typing import Any

from numba.core.compiler import Compiler

_UNUSED = "InlineClosureLikes", "NopythonRewrites"  # for closures and array expressions


class Whole(Compiler):
    """For a function that is optimised as a module, which repeats the passes over functions."""

    _skipped = "_optimize_functions"

    def define_pipelines(self) -> Any:
        managers = super().define_pipelines()
        with contextlib.suppress(Exception):
            for manager in managers:
                manager.passes = [own for own in manager.passes if own[0].__name__ not in _UNUSED]
                manager.finalize()
        return managers

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with contextlib.suppress(Exception):
            if self.state.library is None:
                library = self.state.targetctx.codegen().create_library(function.__qualname__)
                library.enable_object_caching()
                setattr(library, self._skipped, lambda *_: None)
                self.state.library = library
        return super().compile_extra(function)


class Inlined(Whole):
    """For a function that is optimised with each of its callers."""

    _skipped = "_optimize_final_module"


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
