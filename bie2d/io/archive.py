"""Save and load solutions, as a versioned `.npz` without pickle. See docs/files.md."""

import os
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry.curve import curve_of
from ..geometry.domain import domain_of, senses
from ..laplace.solutions import LaplaceSolution
from ..layers.formula import Affine, Frame
from ..layers.sources import Layers, Source
from ..paths.loop import Loop
from ..solvers.problem import Kind, Load
from ..solvers.solution import Record, Solved, solved_of
from ..stokes.solutions import StokesSolution
from ..support.inputs import Array
from ..support.limits import MAX_GRID, MIN_NODES, available_memory
from .files import PathLike, replacing

FORMAT = "bie2d solution"
FORMAT_VERSION = 1

_LOOP_FIELDS = ("mean", "size", "rounding", "extent", "orientation")
_RESULTS = ("net", "torque", "translation", "rotation")


def save(solution: LaplaceSolution | StokesSolution, path: PathLike) -> None:
    """Write a solution to exactly `path`. An existing file stays whole if that fails."""
    if not isinstance(solution, LaplaceSolution | StokesSolution):
        raise TypeError(
            f"save takes the result of laplace.solve or stokes.solve, not {type(solution).__name__}"
        )
    solved, flow = solved_of(solution), isinstance(solution, StokesSolution)
    layers, curves, records = solved.layers, solved.domain.curves, solved.records
    loops = [source.loop for source in layers.sources]
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "equation": "stokes" if flow else "laplace",
        "viscosity": getattr(solution, "viscosity", 1.0),
        "bounded": solved.domain.bounded,
        "error_estimate": solved.error_estimate,
        "accuracy": layers.accuracy,
        "centre": layers.frame.centre,
        "unit": layers.frame.unit,
        "affine": np.array(layers.affine, complex),
        "far": np.array(solved.far, complex),
        "far_value": solved.far_value,
        "total": complex(solved.total),
        "n": [curve.n for curve in curves],
        "deviation": [curve.deviation for curve in curves],
        "kind": [record.kind.name for record in records],
        "load": np.array([record.load for record in records], complex),
        "data_rows": [len(record.samples) for record in records],
        **{name: getattr(solved, name) for name in _RESULTS},
        **{name: [getattr(loop, name) for loop in loops] for name in _LOOP_FIELDS},
        **_joined("modes", [loop.modes for loop in loops]),
        **_joined("single", [source.single for source in layers.sources]),
        **_joined("double", [source.double for source in layers.sources]),
        **_joined("data", [record.samples.ravel() for record in records]),
    }
    with replacing(path) as file:
        np.savez(file, **arrays)


def _joined(name: str, parts: Sequence[Array]) -> dict[str, Any]:
    return {name: np.concatenate(parts), f"{name}_lengths": [part.size for part in parts]}


def load(path: PathLike) -> LaplaceSolution | StokesSolution:
    """Return a saved solution. It gives the values that it gave before, bit for bit."""
    with open(os.fspath(path), "rb") as file:
        if file.read(2) != b"PK":
            raise ValueError(f"{path} is not a bie2d solution: it is empty or not an .npz file")
        try:
            with zipfile.ZipFile(file) as members:
                if sum(member.file_size for member in members.infolist()) > available_memory() / 2:
                    raise MemoryError("it is too large for the memory")
            file.seek(0)
            with np.load(file, allow_pickle=False) as stored:
                ours = "format" in stored and str(stored["format"]) == FORMAT
                version = int(stored["version"]) if ours else 0
                solution = _solution(dict(stored)) if version == FORMAT_VERSION else None
        except Exception as error:  # zipfile, zlib and NumPy each fail in their own way
            raise ValueError(f"{path} is truncated or damaged ({error}); save it again") from None
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, from a newer bie2d; this one reads up to "
            f"version {FORMAT_VERSION}, so upgrade it"
        )
    if solution is None:
        raise ValueError(f"{path} is not a bie2d solution; load reads what bie2d.save wrote")
    return solution


def _affine(values: Array) -> Affine:
    value, along, across, pressure = values.tolist()
    return Affine(value, along, across, pressure.real)


def _solution(stored: dict[str, Array]) -> LaplaceSolution | StokesSolution:
    count = len(stored["n"])

    def parts(name: str) -> list[Array]:
        lengths = stored[f"{name}_lengths"]
        if len(lengths) != count or lengths.sum() != stored[name].size:
            raise ValueError(f"the lengths of {name} do not match")
        return np.split(stored[name].astype(complex), np.cumsum(lengths)[:-1])

    _require_sound(stored, count)
    loops = [
        Loop(modes=modes, **{name: stored[name][k].item() for name in _LOOP_FIELDS})
        for k, modes in enumerate(parts("modes"))
    ]
    sizes, deviations = stored["n"].tolist(), stored["deviation"].tolist()
    curves = [curve_of(loop, loop.sample(n), d) for loop, n, d in zip(loops, sizes, deviations)]
    domain = domain_of(curves, bool(stored["bounded"]))
    sources = list(map(Source, loops, parts("single"), parts("double")))
    frame = Frame(complex(stored["centre"]), float(stored["unit"]))
    records = [
        Record(
            Kind[kind], data.reshape(rows, data.size // rows if rows else 1), Load(net, torque.real)
        )
        for kind, data, rows, (net, torque) in zip(
            stored["kind"].tolist(), parts("data"), stored["data_rows"], stored["load"].tolist()
        )
    ]
    solved = Solved(
        domain=domain,
        layers=Layers(
            sources, frame, _affine(stored["affine"]), senses(domain), float(stored["accuracy"])
        ),
        error_estimate=float(stored["error_estimate"]),
        far_value=complex(stored["far_value"]),
        records=records,
        far=_affine(stored["far"]),
        total=complex(stored["total"]),
        **{name: stored[name] for name in _RESULTS},
    )
    if str(stored["equation"]) == "stokes":
        return StokesSolution(solved, float(stored["viscosity"]))
    return LaplaceSolution(solved)


def _require_sound(stored: dict[str, Array], count: int) -> None:
    """The compiled loops trust sizes and coordinates, so check those."""
    by_curve = ("deviation", "kind", "load", "data_rows", *_RESULTS, *_LOOP_FIELDS)
    finite = ("modes", "single", "double", "affine", "centre", "unit", *_LOOP_FIELDS)
    sound = [
        count > 0 and all(len(stored[name]) == count for name in by_curve),
        all(np.isfinite(stored[name]).all() for name in finite),
        all(np.all(stored[f"{name}_lengths"] % 2 == 1) for name in finite[:3]),
        np.all((stored["n"] >= MIN_NODES) & (stored["n"] <= MAX_GRID)),
        np.all((stored["size"] >= 64) & (stored["size"] <= MAX_GRID)),
        str(stored["equation"]) in ("laplace", "stokes") and stored["accuracy"] > 0,
    ]
    if not all(sound):
        raise ValueError("its arrays are inconsistent")
