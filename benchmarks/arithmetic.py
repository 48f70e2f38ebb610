"""How close the direct sum comes to the processor's limit, and that its loops are vector code."""

import re

import numba
import numpy as np
from cases import near_targets, parameters, race, report

from bie2d import laplace, shapes
from bie2d.geometry.curve import path_of
from bie2d.mesh.grid import Grid
from bie2d.mesh.slots import build_mesh
from bie2d.summation import correction, multipole, roots
from bie2d.summation.sources import Sources
from bie2d.summation.targets import locate
from bie2d.summation.weights import Weights
from bie2d.support.jit import kernel
from bie2d.support.lanes import WIDTH, load, store

NODES, TARGETS, STEPS = 2048, 8192, 10**6
# For each pair: 4 for the separation, 2 for its square, a comparison, a division,
# 2 for the reciprocal and 4 for the complex product and sum.
OPERATIONS = 14


@kernel
def multiply_add(state, steps):
    """Six chains of fused multiply-adds: enough to fill the units, and they fit the registers."""
    a, b, c = load(state, 0), load(state, 1), load(state, 2)
    d, e, f = load(state, 3), load(state, 4), load(state, 5)
    x = state[10]
    for _ in range(steps):
        a, b, c, d, e, f = a * x + x, b * x + x, c * x + x, d * x + x, e * x + x, f * x + x
    store(state, 20, a + b + c + d + e + f)


def packed_share(compiled):
    """Return the share of a kernel's floating-point instructions that are packed (x86 only)."""
    fresh = numba.jit(**compiled.targetoptions)(compiled.py_func)  # cached code cannot be inspected
    fresh.compile(compiled.signatures[0])
    found = re.findall(r"\bv?(?:f\w+|mul|add|sub|div)([ps])d\b", *fresh.inspect_asm().values())
    return found.count("p") / max(len(found), 1)


def main():
    mesh = build_mesh([Grid([path_of(shapes.starfish())], [0], NODES)])
    z = 0.5 * np.exp(1j * parameters(TARGETS))
    targets = locate(mesh, z, np.arange(TARGETS), np.zeros(1), 128, False)
    weights, state = Weights(mesh.step[None].copy(), 1, False), np.linspace(0.1, 0.5, 32)
    tasks = [
        lambda: multiply_add(state, STEPS),
        lambda: multipole.punctured_sums(Sources.of(mesh), weights, targets, None, 1e-15),
    ]
    (limit, direct), _ = race(tasks, 9)
    pair, operation = direct / (NODES * TARGETS), limit / (6 * WIDTH * STEPS)
    what = f"Direct sum, {1e9 * pair:.2f} ns a pair on one core: share of the FMA rate"
    report(what, f"{OPERATIONS * operation / pair:.0%}", "")
    laplace.double_layer(shapes.starfish(), lambda p: p.x)(near_targets(1000))
    kernels = {"sum": multipole._interact, "roots": roots._find, "correction": correction._correct}
    for name, compiled in kernels.items():
        report(
            f"Kernel for the {name}: share of packed arithmetic",
            f"{packed_share(compiled):.0%}",
            "",
        )


if __name__ == "__main__":
    main()
