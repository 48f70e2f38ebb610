"""The torsional stiffness and the shear centre of a channel: steel flanges on an aluminium web."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Curve, laplace, shapes

half = [-2 - 52j, 50 - 52j, 50 - 48j, 2 - 48j]
section = Curve.polygon(half + [z.conjugate() for z in half[::-1]])
web = shapes.rectangle(4, 104)
flanges = [shapes.rectangle(48, 4, center=26 + y) for y in (50j, -50j)]
parts = [(web, 70.0, 26.0), *((flange, 210.0, 80.0) for flange in flanges)]  # E and G, in kN/mm^2

compliances = [(part, 1 / shear) for part, _, shear in parts]
prandtl = laplace.solve(section, laplace.Dirichlet(0), source=2, materials=compliances, tol=1e-8)
stiffness = 2 * prandtl.integral


# The shear centre is minus the integral of E y times the warping, over that of E y^2. By
# reciprocity the first is an integral along the edges, of the field that the source E y makes.
def bending(young: float) -> bie2d.typing.Function:
    return lambda p: young * p.y


loaded = [(part, laplace.Material(shear, bending(young))) for part, young, shear in parts]
f = laplace.solve(section, laplace.Neumann(0), materials=loaded, tol=1e-8)
t, weights = np.polynomial.legendre.leggauss(60)
moment = 0.0
for part, _, shear in parts:
    for edge in part.edges:
        z = edge.start + (edge.end - edge.start) * (t + 1) / 2
        moment += shear * float(weights @ (f(z) * (z.conj() * (edge.end - edge.start)).real)) / 2
rigidity = 70 * 4 * 104**3 / 12 + 2 * 210 * 48 * (52**3 - 48**3) / 3
centre = -moment / rigidity
print(f"torsional stiffness {stiffness:.4f} kN mm^2; shear centre at x = {centre:.4f} mm")

# The theory of thin walls is good to a few percent.
assert abs(stiffness / ((26 * 104 + 80 * 96) * 4**3 / 3) - 1) < 0.05
assert abs(centre / (-210 * 4 * 50**2 * 100**2 / 4 / rigidity) - 1) < 0.05

bie2d.plot.field(prandtl, quantity="gradient", cmap="magma")
plt.savefig("composite_section.png", dpi=110)
