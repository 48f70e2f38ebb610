"""A solution of the second kind as flat arrays, in all versions. See docs/files.md."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ..conditions.walls import Kind, Load, Rim, Wall
from ..formulations.second_kind.finishing import Record, Solved
from ..geometry.curve import names_of, trace_of
from ..geometry.layout import Layout
from ..laplace import kernels as laplace_kernels
from ..layers.formula import Affine, Frame
from ..layers.sources import Layers, Source
from ..mesh.knots import GradedChain
from ..stokes import kernels as stokes_kernels
from ..support.inputs import Array
from .stored_curves import curve_arrays, joined, parts, stored_curves
from .stored_settings import plain_setting, setting_arrays, stored_layout

_KERNELS = {
    "laplace": laplace_kernels.KERNELS,
    "complex laplace": laplace_kernels.COMPLEX_KERNELS,
    "stokes": stokes_kernels.KERNELS,
}
_OF_RIMS = ("measured", "neutral", "circulation")
_RESULTS = ("net", "torque", "translation", "rotation")


def layer_arrays(solved: Solved, viscosity: float) -> dict[str, Any]:
    """Return all that a solution holds."""
    layers, curves, records = solved.layers, solved.layout.curves, solved.records
    walls = [wall for record in records for wall in record.rim.walls]
    return {
        "equation": next(k for k, kernels in _KERNELS.items() if kernels == solved.kernels),
        "viscosity": viscosity,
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
        **{name: [getattr(record.rim, name) for record in records] for name in _OF_RIMS},
        "kutta": np.array(
            [np.nan if r.rim.kutta is None else r.rim.kutta for r in records], complex
        ),
        **curve_arrays(curves),
        **setting_arrays(solved),
        **joined("single", [source.single for source in layers.sources]),
        **joined("double", [source.double for source in layers.sources]),
        **joined("data", [record.samples.ravel() for record in records]),
    }


def _affine(values: Array) -> Affine:
    affine = Affine(*values.tolist())
    return affine._replace(pressure=affine.pressure.real)


def migrated(stored: dict[str, Array], version: int) -> dict[str, Array]:
    """Return the arrays of any version as those of the present one."""
    if version == 1:  # each curve is smooth, with one unnamed edge and one condition
        ones = np.ones(len(stored["n"]), int)
        stored |= {"walls": ones, "wall_of_edge": 0 * ones, "wall_of_edge_lengths": ones}
        stored |= {"edges": 0 * ones, "names": np.array(json.dumps([[None]] * ones.size))}
        # Sums were sized for a thousandth of the tolerance.
        tol = max(1e3 * stored["accuracy"], stored["error_estimate"])
        stored |= {"tol": np.array(tol), "derivatives": np.array(False)}
        stored |= {"measured": ones < 0, "neutral": ones < 0, "circulation": 0.0 * ones}
        stored |= {"kutta": np.nan * ones, **plain_setting(stored)}
    return stored


def _records(stored: dict[str, Array], layout: Layout) -> list[Record]:
    walls = [
        Wall(Kind[kind], load=Load(net, torque.real))
        for kind, (net, torque) in zip(
            stored["kind"].tolist(), stored["load"].tolist(), strict=True
        )
    ]
    records, ends = list[Record](), np.cumsum(stored["walls"])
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
        k = len(records)
        own = {name: stored[name][k].item() for name in _OF_RIMS}
        own["kutta"] = None if np.isnan(stored["kutta"][k]) else complex(stored["kutta"][k])
        rim = Rim(tuple(walls[end - count : end]), of_edge, layout.sides[k], layout.media, **own)
        records.append(Record(rim, samples))
    return records


def stored_solved(stored: dict[str, Array]) -> Solved:
    layout, setting = stored_layout(stored, stored_curves(stored))
    curves, records = layout.curves, _records(stored, layout)
    traces = [trace_of(curve) for curve in curves]
    sources = list(map(Source, traces, parts(stored, "single"), parts(stored, "double")))
    _require_sound(stored, sources)
    if [record.rim.of_edge.size for record in records] != [len(names_of(c)) for c in curves]:
        raise ValueError("its conditions are inconsistent")
    frame = Frame(complex(stored["centre"]), float(stored["unit"]))
    return Solved(
        layout=layout,
        layers=Layers(
            sources, frame, _affine(stored["affine"]), setting, float(stored["accuracy"])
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


def _require_sound(stored: dict[str, Array], sources: list[Source]) -> None:
    """The compiled loops trust sizes and coordinates, so check those."""
    finite = ("single", "double", "affine", "centre", "unit")
    sound = [
        all(len(stored[name]) == len(stored["n"]) for name in ("single_lengths", "double_lengths")),
        all(len(stored[name]) == stored["boundaries"] for name in _RESULTS),
        all(np.isfinite(stored[name]).all() for name in finite),
        all(
            series.size in (1, trace.size) if isinstance(trace, GradedChain) else series.size % 2
            for trace, *layers in sources
            for series in layers
        ),
        str(stored["equation"]) in _KERNELS and stored["accuracy"] > 0,
    ]
    if not all(sound):
        raise ValueError("its arrays are inconsistent")
