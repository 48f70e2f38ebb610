"""The torsion constant of an I-beam, from Prandtl's stress function and from the warping."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Curve, laplace

half = [50 - 60j, 50 - 46j, 5 - 46j, 5 + 46j, 50 + 46j, 50 + 60j]
beam = Curve.polygon(half + [-z for z in half])
stress = laplace.solve(beam, laplace.Dirichlet(0), source=2, tol=1e-10)
constant = 2 * stress.integral
print(f"torsion constant {constant:.5f} mm^4")

# Saint-Venant's way shares nothing with that: the polar moment, less the warping's energy.
warping = laplace.solve(beam, laplace.Neumann(lambda p: p.y * p.nx - p.x * p.ny), tol=1e-11)
polar = (100 * 120 * (100**2 + 120**2) - 92 * (100**3 - 10**3) - 90 * 92**3) / 12
assert abs((polar - warping.energy) / constant - 1) < 1e-8

bie2d.plot.field(stress, quantity="gradient", cmap="magma")
plt.savefig("torsion.png", dpi=110)
