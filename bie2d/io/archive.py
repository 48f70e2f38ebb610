"""Save and load solutions, as a versioned `.npz` without pickle. See docs/files.md."""

import json
import os
import zipfile
from typing import Any

import numpy as np

from ..geometry.curve import names_of, trace_of
from ..geometry.domain import domain_of, senses
from ..laplace import kernels as laplace_kernels
from ..laplace.solutions import LaplaceSolution
from ..layers.formula import Affine, Frame
from ..layers.sources import Layers, Source
from ..mesh.knots import GradedChain
from ..solvers.finishing import Record, Solved
from ..solvers.problem import Kind, Load, Rim, Wall
from ..solvers.solution import solved_of
from ..stokes import kernels as stokes_kernels
from ..stokes.solutions import StokesSolution
from ..support.inputs import Array
from ..support.limits import available_memory
from .files import PathLike, replacing
from .stored_curves import curve_arrays, joined, parts, stored_curves

FORMAT = "bie2d solution"
FORMAT_VERSION = 2

_KERNELS = {"laplace": laplace_kernels.KERNELS, "stokes": stokes_kernels.KERNELS}
_RESULTS = ("net", "torque", "translation", "rotation")


def save(solution: LaplaceSolution | StokesSolution, path: PathLike) -> None:
    """Write a solution to exactly `path`. An existing file stays whole if that fails."""
    if not isinstance(solution, LaplaceSolution | StokesSolution):
        raise TypeError(
            f"save takes the result of laplace.solve or stokes.solve, not {type(solution).__name__}"
        )
    solved, flow = solved_of(solution), isinstance(solution, StokesSolution)
    layers, curves, records = solved.layers, solved.domain.curves, solved.records
    walls = [wall for record in records for wall in record.rim.walls]
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "equation": "stokes" if flow else "laplace",
        "viscosity": getattr(solution, "viscosity", 1.0),
        "bounded": solved.domain.bounded,
        "error_estimate": solved.error_estimate,
        "accuracy": layers.accuracy,
        "tol": solved.tol,
        "derivatives": solved.derivatives,
        "centre": layers.frame.centre,
        "unit": layers.frame.unit,
        "affine": np.array(layers.affine, complex),
        "far": np.array(solved.far, complex),
        "far_value": solved.far_value,
        "total": complex(solved.total),
        "n": [curve.n for curve in curves],
        "deviation": [curve.deviation for curve in curves],
        "kind": [wall.kind.name for wall in walls],
        "load": np.array([wall.load for wall in walls], complex),
        "walls": [len(record.rim.walls) for record in records],
        **joined("wall_of_edge", [record.rim.of_edge for record in records]),
        "data_rows": [len(record.samples) for record in records],
        **{name: getattr(solved, name) for name in _RESULTS},
        **curve_arrays(curves),
        **joined("single", [source.single for source in layers.sources]),
        **joined("double", [source.double for source in layers.sources]),
        **joined("data", [record.samples.ravel() for record in records]),
    }
    with replacing(path) as file:
        np.savez(file, **arrays)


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
                solution = (
                    _solution(_migrated(dict(stored), version))
                    if 1 <= version <= FORMAT_VERSION
                    else None
                )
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


def _migrated(stored: dict[str, Array], version: int) -> dict[str, Array]:
    """Return the arrays of any version as those of the present one."""
    if version == 1:  # each curve is smooth, with one unnamed edge and one condition
        ones = np.ones(len(stored["n"]), int)
        stored |= {"walls": ones, "wall_of_edge": 0 * ones, "wall_of_edge_lengths": ones}
        stored |= {"edges": 0 * ones, "names": np.array(json.dumps([[None]] * ones.size))}
        # Sums were sized for a thousandth of the tolerance.
        tol = max(1e3 * stored["accuracy"], stored["error_estimate"])
        stored |= {"tol": np.array(tol), "derivatives": np.array(False)}
    return stored


def _records(stored: dict[str, Array]) -> list[Record]:
    walls = [
        Wall(Kind[kind], load=Load(net, torque.real))
        for kind, (net, torque) in zip(
            stored["kind"].tolist(), stored["load"].tolist(), strict=True
        )
    ]
    records, ends = [], np.cumsum(stored["walls"])
    for end, count, of_edge, data, rows in zip(
        ends,
        stored["walls"],
        parts(stored, "wall_of_edge", int),
        parts(stored, "data"),
        stored["data_rows"],
        strict=True,
    ):
        if end > len(walls) or not np.all((of_edge >= 0) & (of_edge < count)):
            raise ValueError("its conditions are inconsistent")
        samples = data.reshape(rows, data.size // rows if rows else 1)
        records.append(Record(Rim(tuple(walls[end - count : end]), of_edge), samples))
    return records


def _solution(stored: dict[str, Array]) -> LaplaceSolution | StokesSolution:
    curves = stored_curves(stored)
    domain, records = domain_of(curves, bool(stored["bounded"])), _records(stored)
    traces = [trace_of(curve) for curve in curves]
    sources = list(map(Source, traces, parts(stored, "single"), parts(stored, "double")))
    _require_sound(stored, sources)
    if [record.rim.of_edge.size for record in records] != [len(names_of(c)) for c in curves]:
        raise ValueError("its conditions are inconsistent")
    frame = Frame(complex(stored["centre"]), float(stored["unit"]))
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
        kernels=_KERNELS[str(stored["equation"])],
        tol=float(stored["tol"]),
        derivatives=bool(stored["derivatives"]),
        **{name: stored[name] for name in _RESULTS},
    )
    if str(stored["equation"]) == "stokes":
        return StokesSolution(solved, float(stored["viscosity"]))
    return LaplaceSolution(solved)


def _require_sound(stored: dict[str, Array], sources: list[Source]) -> None:
    """The compiled loops trust sizes and coordinates, so check those."""
    finite = ("single", "double", "affine", "centre", "unit")
    sound = [
        all(
            len(stored[name]) == len(stored["n"])
            for name in ("single_lengths", "double_lengths", *_RESULTS)
        ),
        all(np.isfinite(stored[name]).all() for name in finite),
        all(
            series.size in (1, trace.size) if isinstance(trace, GradedChain) else series.size % 2
            for trace, *layers in sources
            for series in layers
        ),
        str(stored["equation"]) in ("laplace", "stokes") and stored["accuracy"] > 0,
    ]
    if not all(sound):
        raise ValueError("its arrays are inconsistent")
