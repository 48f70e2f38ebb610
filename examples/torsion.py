"""The torsion constant of a rolled I-beam, and its largest shear stress."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Curve, laplace, sections

half = [50 - 60j, 50 - 46j, 5 - 46j, 5 + 46j, 50 + 46j, 50 + 60j]
beam = Curve.polygon(half + [-z for z in half]).filleted(9, [5 + 46j, 5 - 46j, -5 + 46j, -5 - 46j])
stress = laplace.solve(beam, laplace.Dirichlet(0), source=2, tol=1e-10)  # Prandtl's function
constant, peak = 2 * stress.integral, stress.max("gradient")
print(f"torsion constant {constant:.5f} mm^4; section modulus {constant / peak.value:.4f} mm^3")
assert abs(sections.properties(beam, tol=1e-8).torsion_constant / constant - 1) < 1e-7  # by warping

bie2d.plot.field(stress, "gradient", cmap="magma", mark="max", resolution=300)
plt.savefig("torsion.png", dpi=110)
