"""200,000 targets near one starfish, from nodes and density to values, against the yardstick."""

import numpy as np
from cases import near_targets, parameters, race, report, starfish
from yardstick import interior_double_layer

from bie2d import Curve, laplace, stokes

ROUNDS = 7


def pybie2d_task(nodes, density, targets):
    """Return pybie2d's close evaluation, if that package can be imported."""
    try:
        from pybie2d.boundaries.global_smooth_boundary.global_smooth_boundary import (
            Global_Smooth_Boundary,
        )
        from pybie2d.boundaries.global_smooth_boundary.laplace_close_quad import (
            Compensated_Laplace_Apply,
        )
        from pybie2d.point_set import PointSet
    except ImportError:
        return None

    def task():
        boundary = Global_Smooth_Boundary(c=nodes)
        return Compensated_Laplace_Apply(boundary, PointSet(c=targets), "i", density, do_DLP=True)

    return task


def compare(n, goal, density_of, label=""):
    t, targets = parameters(n), near_targets()
    nodes = starfish(t)[0]
    density = density_of(t, nodes)
    tasks = [
        lambda: interior_double_layer(nodes, density, targets),
        lambda: laplace.double_layer(Curve(nodes), density)(targets),
    ]
    peer = None if label else pybie2d_task(nodes, density, targets)
    times, results = race(tasks + [peer] * bool(peer), ROUNDS)
    error = np.abs(results[1] - results[0]).max() / np.abs(results[0]).max()
    what = f"Laplace, n = {n}{label}, {1e3 * times[1]:.0f} ms: speed over"
    report(f"{what} the yardstick", f"{times[0] / times[1]:.1f}", goal, error)
    if peer:
        error = np.abs(results[1] - results[2]).max() / np.abs(results[2]).max()
        report(f"{what} pybie2d", f"{times[2] / times[1]:.1f}", "", error)


def compare_stokes(n=256):
    """Time the Stokes double layer against the same Laplace yardstick."""
    nodes, targets = starfish(parameters(n))[0], near_targets()
    wave = np.exp(nodes)
    density = np.column_stack([wave.real, -wave.imag])
    tasks = [
        lambda: interior_double_layer(nodes, wave.real, targets),
        lambda: stokes.double_layer(Curve(nodes), density)(targets),
    ]
    times, results = race(tasks, ROUNDS)

    def traction(p):
        return 2 * np.conj(np.exp(p.z) * (p.nx + 1j * p.ny))

    # Green's identity for the flow conj(exp(z)).
    flow = stokes.single_layer(Curve(nodes), traction)(targets) - results[1]
    error = np.abs(flow @ [1, 1j] - np.exp(targets).conj()).max() / np.abs(results[1]).max()
    what = f"Stokes, n = {n}, {1e3 * times[1]:.0f} ms: speed over the Laplace yardstick"
    report(what, f"{times[0] / times[1]:.1f}", "at least 2", error)


def main():
    compare(256, "at least 5", lambda t, z: np.exp(z).real)
    compare(2048, "at least 30", lambda t, z: np.exp(z).real)
    compare(2048, "", lambda t, z: np.cos(400 * t), ", density cos 400t")
    compare_stokes()


if __name__ == "__main__":
    main()
