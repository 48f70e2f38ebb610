"""The magnetic field and the inductance of a coil in an iron core with an air gap."""

from types import EllipsisType

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, laplace, shapes

MU0, TURNS, GAP = 4e-7 * np.pi, 200, 1e-3  # lengths are in metres

# u is the vector potential, k the reluctivity, and the source the current density for 1 A.
core = Domain(shapes.rectangle(0.08, 0.08), [shapes.rectangle(0.04, 0.04)])
gap = shapes.rectangle(0.02, GAP, center=0.03)
inner, outer = (shapes.rectangle(0.008, 0.03, center=x) for x in (-0.014, -0.046))
air = 1 / MU0
materials: list[tuple[bie2d.typing.Part | EllipsisType, laplace.Material]] = [
    (..., laplace.Material(air)),
    (core, laplace.Material(air / 2000)),
    (gap, laplace.Material(air)),
]
materials += [
    (side, laplace.Material(air, sign * TURNS / side.area))
    for side, sign in ((inner, 1), (outer, -1))
]
u = laplace.solve(Domain(holes=[]), materials=materials, tol=1e-8)

inductance = TURNS * (u.integral_over(inner) - u.integral_over(outer)) / inner.area
field = np.hypot(*u.gradient((0.03, 0)))
print(f"inductance {inductance:.7f} H for each metre of depth; {field:.6f} T in the gap")
assert abs(u.energy / inductance - 1) < 1e-6  # twice the stored energy is the flux linkage
assert abs(field / (MU0 * TURNS / (GAP + 0.24 / 2000)) - 1) < 0.05  # the magnetic circuit

bie2d.plot.field(u, contours=24, extent=(-0.07, 0.06, -0.055, 0.055), resolution=300)
plt.savefig("coil.png", dpi=110)
