"""The drag of a spheroid that falls along its axis, in open water and in a tube."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, shapes, stokes

grain, falling = shapes.ellipse(1, 2), stokes.Velocity((0, -1))
free = stokes.solve(Domain(holes=[grain]), falling, axisymmetric=True, tol=1e-10)
tube, still = Domain(shapes.rectangle(6, 30), [grain]), stokes.Velocity((0, 0))
u = stokes.solve(tube, [still, falling], axisymmetric=True, tol=1e-7)
print(f"drag {free.force[0, 1]:.9f} in open water, and {u.force[1, 1]:.6f} in the tube")

e = np.sqrt(3) / 2  # the eccentricity, for Oberbeck's formula
assert abs(free.force[0, 1] * ((1 + e * e) * np.arctanh(e) - e) / (16 * np.pi * e**3) - 1) < 1e-9

bie2d.plot.streamlines(u, extent=(-3.2, 3.2, -5, 5), resolution=100)
plt.savefig("particle.png", dpi=110)
