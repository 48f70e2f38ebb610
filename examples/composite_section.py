"""The torsional stiffness and the shear centre of a channel: steel flanges on an aluminium web."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import laplace, sections, shapes

web = shapes.rectangle(4, 104)
flanges = [shapes.rectangle(48, 4, center=26 + y) for y in (50j, -50j)]
section = web | flanges[0] | flanges[1]
young = [(web, 70.0), *((flange, 210.0) for flange in flanges)]  # in kN/mm^2
found = sections.properties(section, materials=young, poisson=0.3, tol=1e-8)
stiffness, centre = found.torsion_constant / 2.6, found.shear_centre.real
print(f"torsional stiffness {stiffness:.4f} kN mm^2; shear centre at x = {centre:.4f} mm")

# Prandtl's stress function shares nothing with that. The theory of thin walls is good to 5%.
compliances = [(part, 2.6 / own) for part, own in young]
prandtl = laplace.solve(section, laplace.Dirichlet(0), source=2, materials=compliances, tol=1e-8)
assert abs(2 * prandtl.integral / stiffness - 1) < 1e-6
assert abs(centre / (-210 * 4 * 50**2 * 100**2 / 4 / found.inertia[1, 1]) - 1) < 0.05

bie2d.plot.field(prandtl, "gradient", cmap="magma")
plt.savefig("composite_section.png", dpi=110)
