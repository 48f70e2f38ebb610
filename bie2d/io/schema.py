"""Records as the arrays of an archive. See docs/files.md.

A record is a number, a text, None, an array, or a list or dict of records. It is kept as JSON in
which each array is its place in one of three flat arrays, so no class is part of the format.
"""

import json
import math
from typing import Any

import numpy as np

from ..support.inputs import Array

_POOLS = {"integers": np.int64, "reals": np.float64, "complexes": np.complex128}
_POOL_OF_KIND = {"b": "integers", "i": "integers", "u": "integers", "f": "reals", "c": "complexes"}


def flattened(record: Any) -> dict[str, Any]:
    """Return the arrays that hold a record."""
    pools: dict[str, list[Array]] = {name: [np.zeros(0, kind)] for name, kind in _POOLS.items()}
    used = dict.fromkeys(_POOLS, 0)

    def placed(value: Any) -> dict[str, Any]:
        array = np.asarray(value)
        name = _POOL_OF_KIND[array.dtype.kind]
        pools[name].append(array.ravel())
        used[name] += array.size
        return {
            "pool": name,
            "start": used[name] - array.size,
            "shape": array.shape,
            "truth": array.dtype.kind == "b",
        }

    text = json.dumps(record, default=placed)
    return {
        "record": text,
        **{name: np.concatenate(parts).astype(_POOLS[name]) for name, parts in pools.items()},
    }


def record_of(stored: dict[str, Array]) -> Any:
    """Undo `flattened`."""

    def restored(entry: dict[str, Any]) -> Any:
        if entry.keys() != {"pool", "start", "shape", "truth"}:
            return entry
        flat = stored[entry["pool"]][entry["start"] : entry["start"] + math.prod(entry["shape"])]
        array: np.ndarray = flat.reshape(entry["shape"]).astype(
            bool if entry["truth"] else _POOLS[entry["pool"]]
        )
        return array if array.ndim else array.item()

    return json.loads(str(stored["record"]), object_hook=restored)
