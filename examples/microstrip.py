"""The impedance of a microstrip: a thin strip on a dielectric, in a grounded box."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, Slit, edges, laplace, shapes

VACUUM = 376.730313412  # ohms

line = Domain(shapes.rectangle(10, 4, center=2j), [Slit(edges.line(-1 + 1j, 1 + 1j))])
substrate = [(shapes.rectangle(10, 1, center=0.5j), 4.4)]
voltages = [laplace.Dirichlet(0), laplace.Dirichlet(1)]
u = laplace.solve(line, voltages, materials=substrate, tol=1e-10)
filled, empty = u.flux[1], laplace.solve(line, voltages, tol=1e-10).flux[1]
impedance = VACUUM / np.sqrt(filled * empty)
print(f"impedance {impedance:.8f} ohms, effective permittivity {filled / empty:.9f}")
assert abs(filled / 14.3986931003455 - 1) < 1e-9  # from hp finite elements

bie2d.plot.field(u, contours=14)
plt.savefig("microstrip.png", dpi=110)
