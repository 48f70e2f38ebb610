"""400 starfish and a million targets, against pyfmmlib's uncorrected dipole sum."""

import numpy as np
from cases import (
    centres,
    lattice,
    lattice_field,
    lattice_solve,
    offsets,
    parameters,
    race,
    report,
    starfish,
    uniform_targets,
)
from yardstick import interior_double_layer

from bie2d import Curve, laplace

SIDE, ROUNDS = 20, 3


def pyfmmlib_task(nodes, density, targets):
    """Return the plain double layer at 12 digits, or None without the package."""
    try:
        from pyfmmlib import lfmm2dparttarg
    except ImportError:
        return None
    dz = np.tile(starfish(parameters(nodes.shape[1]))[1], len(nodes))
    strength = np.tile(density, len(nodes)) * np.abs(dz) / nodes.shape[1] + 0j
    normal, count = -1j * dz / np.abs(dz), targets.size

    def pairs(z):
        return np.asfortranarray([z.real.ravel(), z.imag.ravel()])

    arguments = {
        "iprec": 4, "source": pairs(nodes), "ifcharge": 0, "charge": 0 * strength, "ifdipole": 1,
        "dipstr": strength, "dipvec": pairs(normal), "ifpot": 0, "iffld": 0, "ifhess": 0,
        "ntarget": count, "target": pairs(targets), "ifpottarg": 1, "iffldtarg": 0, "ifhesstarg": 0,
        "pottarg": np.zeros(count, complex), "fldtarg": np.zeros((2, count), complex, "F"),
        "hesstarg": np.zeros((3, count), complex, "F"),
    }  # fmt: skip
    return lambda: lfmm2dparttarg(**arguments)


def layer_error(values, nodes, density, targets):
    """Return the error at the first 2000 targets inside a starfish, near its wall or not.

    The reference sums the other starfish plainly, and the target's own by the yardstick.
    """
    local, inside = offsets(targets[:10_000], SIDE)
    chosen = np.flatnonzero(inside)[:2000]
    weights = density * starfish(parameters(nodes.shape[1]))[1] / nodes.shape[1]
    exact = interior_double_layer(nodes[0], density, local[chosen])
    for index, (x, own) in enumerate(zip(targets[chosen], local[chosen])):
        others = np.abs(centres(SIDE) - (x - own)) > 1
        exact[index] -= (weights / (nodes[others] - x)).sum().imag
    return np.abs(values[chosen] - exact).max() / np.abs(exact).max()


def main():
    nodes, targets = lattice(SIDE), uniform_targets(SIDE, 10**6)
    density, field = np.exp(nodes[0]).real, lattice_field(SIDE)
    data = field(nodes)

    def layer():
        return laplace.double_layer([Curve(row) for row in nodes], [density] * len(nodes))(targets)

    peer = pyfmmlib_task(nodes, density, targets)
    tasks = [layer, lambda: lattice_solve(nodes, data)] + [peer] * bool(peer)
    times, (values, u, *_) = race(tasks, ROUNDS)

    def against_peer(what, seconds, goal, error):
        ratio = f"{times[2] / seconds:.1f}" if peer else "no peer"
        report(f"{what}, {seconds:.2f} s: speed over pyfmmlib", ratio, goal, error)

    error = layer_error(values, nodes, density, targets)
    against_peer("400 starfish, 1e6 targets", times[0], "at least 8", error)
    outside = targets[:20_000][~offsets(targets[:20_000], SIDE)[1]]
    error = np.abs(u(outside) - field(outside)).max() / np.abs(data).max()
    against_peer(f"Dirichlet outside them, {u.domain.n:,} nodes", times[1], "at least 1", error)


if __name__ == "__main__":
    main()
