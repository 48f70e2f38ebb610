"""A quantity at equal steps of length along runs, and on both sides of each joint."""

import numpy as np

from ..layers.potential import unreviewed
from ..support.inputs import Array
from .places import Run
from .sampling import Probe

_TABLE = 513  # parameters of a run, between which its length is interpolated
_BESIDE = 1e-12  # of the size of all: the step from an interface to one of its sides


def profile(probe: Probe, runs: list[Run], count: int) -> Array:
    """Return a structured array with `s`, `x`, `y` and `value`."""
    from scipy.interpolate import CubicSpline

    grid, lengths = np.linspace(0, 1, _TABLE), []
    for run in runs:
        speed = np.abs(run.at(grid if run.sense > 0 else 1 - grid, 1))
        lengths.append(CubicSpline(grid, speed).antiderivative())
    ends = np.cumsum([0, *(length(1) for length in lengths)])
    even = np.linspace(0, ends[-1], count)
    distances, parameters = [], []
    for k, (run, length) in enumerate(zip(runs, lengths)):
        margin = 1e-9 * ends[-1]
        s = even[(even > ends[k] + margin) & (even < ends[k + 1] - margin)]
        u = np.interp(s - ends[k], length(grid), grid)
        for _ in range(2):
            u -= (length(u) - (s - ends[k])) / length(u, 1)
        reach = (np.abs(run.at(grid[[0, -1]])).max() + ends[-1]) / (ends[k + 1] - ends[k])
        inset = _BESIDE * reach * (run.side is None) * np.array([k > 0, k + 1 < len(runs)])
        u = np.concatenate([inset[:1], u, 1 - inset[1:]])
        distances.append(np.concatenate([ends[k : k + 1], s, ends[k + 1 : k + 2]]))
        parameters.append(u if run.sense > 0 else 1 - u)
    which = np.repeat(np.arange(len(runs)), list(map(len, distances)))
    u, s = np.concatenate(parameters), np.concatenate(distances)
    at_vertex = (u % 1 == 0) & np.array([run.side is not None for run in runs])[which]
    parts = [probe.on(runs, which[~at_vertex], u[~at_vertex])] if not at_vertex.all() else []
    with unreviewed():  # at a corner, NaN says that there is no value
        parts += [probe.on(runs, which[at_vertex], u[at_vertex])] if at_vertex.any() else []
    order = np.argsort(np.argsort(at_vertex, kind="stable"))
    values, z, _ = (np.concatenate(each)[order] for each in zip(*parts))
    fields = [("s", float), ("x", float), ("y", float), ("value", values.dtype)]
    return np.array(list(zip(s, z.real, z.imag, values)), fields)
