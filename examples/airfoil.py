"""The pressure and the lift of an airfoil from a table of its points, with a Kutta condition."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import laplace

table = Path(__file__).parents[1] / "geometries" / "naca4412_selig.dat"
wing, angle = bie2d.read(table, exterior=True, corners="keep"), np.radians(6)
stream = np.cos(angle), np.sin(angle)
u = laplace.solve(wing, laplace.Neumann(0), far_gradient=stream, circulation=["kutta"], tol=1e-8)
lift = -2 * u.circulation[0]  # the coefficient, for a unit chord
print(f"lift coefficient {lift:.5f}")

# The pressure adds up to that lift, and to no drag.
foil = u.domain.holes[0]
away = np.abs(foil.nodes[:, None] - foil.corners).min(axis=1) > 1e-3
z, normals, weights = foil.nodes[away], foil.normals[away] @ [1, 1j], foil.weights[away]
pressure = 1 - np.sum(u.gradient(z) ** 2, axis=1)
force = -np.sum(pressure * normals * weights) * np.exp(-1j * angle)
assert abs(force - 1j * lift) < 2e-3

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
bie2d.plot.streamlines(u, ax=left, extent=(-0.4, 1.4, -0.6, 0.6))
right.plot(z.real, pressure)
right.set(xlabel="x", ylabel="pressure coefficient", ylim=(1.2, 1.1 * pressure.min()))
figure.savefig("airfoil.png", dpi=110)
