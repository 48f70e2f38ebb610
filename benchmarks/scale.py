"""How time and memory grow. Each case runs in a process of its own, to measure its peak."""

import json
import resource
import subprocess
import sys

import numpy as np
from cases import (
    centres,
    lattice,
    lattice_solve,
    offsets,
    report,
    suspension,
    timed,
    uniform_targets,
)

from bie2d import Curve, laplace

MB = 1e6


def peak():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def layer(side, count):
    """The double layer of 1 is -1 inside a starfish, and 0 outside."""
    nodes, targets = lattice(side), uniform_targets(side, count)
    laplace.double_layer(Curve(nodes[0]), 1)(targets[:1000])
    before = peak()
    seconds, values = timed(lambda: laplace.double_layer([Curve(z) for z in nodes], 1)(targets))
    grown = peak() - before
    error = np.abs(values[: 10**5] + offsets(targets[: 10**5], side)[1]).max()
    return {"seconds": seconds, "grown": grown, "beyond": grown - values.nbytes, "error": error}


def solve(side):
    """Outside the starfish, the field of a dipole inside each of three."""
    poles = centres(side)[[0, side**2 // 2, -1]]

    def field(z):
        return sum(1 / (z - pole) for pole in poles).real

    nodes = lattice(side)
    lattice_solve(nodes[:9], field(nodes[:9]), 1e-4)
    before = peak()
    seconds, u = timed(lambda: lattice_solve(nodes, field(nodes)))
    targets = uniform_targets(side, 10**4)
    targets = targets[~offsets(targets, side)[1]]
    error = np.abs(u(targets) - field(targets)).max() / np.abs(field(nodes)).max()
    return {
        "seconds": seconds,
        "grown": peak() - before,
        "peak": peak(),
        "n": u.domain.n,
        "error": error,
    }


def bodies(count):
    """The error is the slip at points of the bodies that the solve never saw."""
    suspension(2)
    seconds, u = timed(lambda: suspension(count))
    slips, size = [], 0
    for k, curve in enumerate(u.curves):
        z = curve.resampled(curve.n + 7).nodes[1::9]
        motion = u.body_velocity[k] @ [1, 1j] + 1j * u.angular_velocity[k] * (z - curve.centroid)
        slips.append((z, motion))
        size = max(size, np.abs(motion - u.body_velocity.mean(axis=0) @ [1, 1j]).max())
    z, motion = (np.concatenate(parts) for parts in zip(*slips))
    return {
        "seconds": seconds,
        "n": u.domain.n,
        "error": np.abs(u(z) @ [1, 1j] - motion).max() / size,
    }


def polygon(count):
    """A star whose radius is random at each vertex, by up to the vertices' spacing."""
    random, step = np.random.default_rng(4), 2 * np.pi / count
    z = (1 + step * random.uniform(-1, 1, count)) * np.exp(1j * step * np.arange(count))
    values = laplace.Dirichlet(lambda p: np.exp(p.z).real)
    laplace.solve(Curve.polygon(z[:: count // 20]), values, tol=1e-8)
    seconds, u = timed(lambda: laplace.solve(Curve.polygon(z), values, tol=1e-8))
    x = z * (1 - 10 ** random.uniform(-12, -1, count))
    error = np.abs(u(x) - np.exp(x).real).max() / np.e
    return {"seconds": seconds, "peak": peak(), "n": u.domain.n, "error": error}


def corners():
    small, large = measure("polygon", 200), measure("polygon", 2000)
    ratio = large["seconds"] / small["seconds"]
    report("Solve, 200 to 2000 corners: time", f"{ratio:.1f}", "at most 15", large["error"])
    what = f"2000 corners, {large['n']:,} nodes, {large['seconds']:.0f} s: peak GB"
    report(what, f"{large['peak'] / 1e9:.1f}", "at most 4")


def measure(case, *sizes):
    command = [sys.executable, __file__, case, *map(str, sizes)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def growth(what, small, large):
    report(
        f"{what}: time", f"{large['seconds'] / small['seconds']:.1f}", "at most 15", large["error"]
    )
    report(f"{what}: memory", f"{large['grown'] / small['grown']:.1f}", "at most 11")


def main():
    base, many = measure("layer", 20, 10**6), measure("layer", 20, 10**7)
    growth("Layer, 1e6 to 1e7 targets", base, many)
    report("1e7 targets: MB beyond input and output", f"{many['beyond'] / MB:.0f}", "under 500")
    growth("Layer, 400 to 4096 curves", base, measure("layer", 64, 10**6))
    small, large = measure("solve", 21), measure("solve", 67)
    growth("Solve, 441 to 4489 curves", small, large)
    what = f"Solve for {large['n']:,} unknowns, {large['seconds']:.0f} s: peak GB"
    report(what, f"{large['peak'] / 1e9:.1f}", "at most 4", large["error"])
    corners()
    free = measure("bodies", 500)
    report(
        f"500 free bodies in shear, {free['n']:,} nodes: seconds",
        f"{free['seconds']:.1f}",
        "error 1e-8",
        free["error"],
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        case = {"layer": layer, "solve": solve, "bodies": bodies, "polygon": polygon}[sys.argv[1]]
        print(json.dumps(case(*map(int, sys.argv[2:]))))
    else:
        main()
