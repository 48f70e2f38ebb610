"""The magnetic field and the inductance of a coil in an iron core with an air gap."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, magnetics, shapes
from bie2d.magnetics import Material

MU0, TURNS, GAP = 4e-7 * np.pi, 200, 1e-3  # lengths are in metres

gap = shapes.rectangle(0.03, GAP, center=0.03)
core = shapes.rectangle(0.08, 0.08) - shapes.rectangle(0.04, 0.04) - gap
inner, outer = (shapes.rectangle(0.008, 0.03, center=x) for x in (-0.014, -0.046))
parts: list[tuple[bie2d.typing.Part, Material]] = [(core, Material(2000))]
parts += [(inner, Material(current=TURNS)), (outer, Material(current=-TURNS))]
u = magnetics.solve(Domain(holes=[]), materials=parts, tol=1e-8)

inductance = TURNS * (u.flux_linkage(inner) - u.flux_linkage(outer))
field = u.evaluate("flux-density", (0.03, 0))
print(f"inductance {inductance:.7f} H for each metre of depth; {field:.6f} T in the gap")
assert abs(2 * u.energy / inductance - 1) < 1e-6
assert abs(field / (MU0 * TURNS / (GAP + 0.24 / 2000)) - 1) < 0.05  # the magnetic circuit

bie2d.plot.field(u, "u", contours=24, extent=(-0.07, 0.06, -0.055, 0.055), resolution=300)
plt.savefig("coil.png", dpi=110)
