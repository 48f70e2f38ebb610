"""The disk cache of compiled kernels.

Numba's own checks only a kernel's file, so it would run stale code after an upgrade that changed
an inlined piece. It also trusts what it reads. Here each entry starts with a checksum over the
sources and over its own bytes, and one that fails it is compiled again.
"""

import contextlib
import hashlib
import os
import pickle
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy

_PACKAGE = Path(__file__).parents[1]
# Kernels live in the last three. Imports run one way, so they draw on no other folder.
_FOLDERS = "support", "quadrature", "paths", "mesh", "summation"
_CHECKSUM_BYTES = 32


@cache
def _sources() -> bytes:
    versions = f"{numba.__version__} {llvmlite.__version__} {numpy.__version__}"
    digest = hashlib.sha256(versions.encode())
    paths = [path for folder in _FOLDERS for path in sorted((_PACKAGE / folder).glob("*.py"))]
    if not paths:
        raise FileNotFoundError("the package was installed without its sources")
    for path in paths:
        digest.update(path.read_bytes())
    return digest.digest()


class _Entries:
    """Stands in for Numba's index and data files: one file for each signature and processor."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder, self._source = Path(folder), Path(function.__code__.co_filename)
        self._name = f"{self._source.stem}.{function.__name__}"

    def _path(self, key: Any) -> Path:
        return (
            self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest():.16}.nbc"
        )

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(_sources() + self._source.read_bytes() + payload).digest()

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(payload) if checksum == self._checksum(payload) else None

    def save(self, key: Any, data: Any) -> None:
        from numba.core.serialize import dumps

        payload, partial = dumps(data), self._folder / f"{uuid.uuid4().hex}.part"
        try:
            partial.write_bytes(self._checksum(payload) + payload)
            os.replace(partial, self._path(key))
        finally:
            partial.unlink(missing_ok=True)


def enable_caching(compiled: Any) -> None:
    """Cache a kernel if possible. Whatever fails, now or later, costs only a compile.

    That covers a lack of writable folders, and a Numba whose private parts have changed.
    """
    with contextlib.suppress(Exception):
        from numba.core.caching import FunctionCache

        class Cache(FunctionCache):
            def load_overload(self, *arguments: Any) -> Any:
                with contextlib.suppress(Exception):
                    return super().load_overload(*arguments)

            def save_overload(self, *arguments: Any) -> None:
                with contextlib.suppress(Exception):
                    super().save_overload(*arguments)

        _sources()  # now, since an upgrade may replace them while this process lives
        store = Cache(compiled.py_func)
        if hasattr(store, "_cache_file"):
            store._cache_file = _Entries(store.cache_path, compiled.py_func)
            compiled._cache = store
