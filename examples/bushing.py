"""The peak field where a rod at 100 kV passes through the lid of a tank, in a porcelain sleeve."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Domain, laplace, shapes

rod = shapes.rectangle(20, 200).filleted(10)  # in millimetres; it is drawn whole
lid = shapes.rectangle(90, 10, center=75).filleted(5)
sleeve = shapes.rectangle(48, 120).filleted(6)
walls = [laplace.Dirichlet(100), laplace.Dirichlet(0)]
u = laplace.solve(
    Domain(holes=[rod, lid]), walls, materials=[(sleeve, 6)], axisymmetric=True, tol=1e-7
)

peak, capacitance = u.max("gradient", 1), 8.8541878e-3 * u.flux[0] / 100
print(f"{peak.value:.5f} kV/mm on the lid at {peak.point:.2f}; {capacitance:.5f} pF")
assert abs(u.integrate("flux", 0) * 100 / u.energy - 1) < 1e-5
assert abs(peak.point - 30) < 1e-2  # the nose of the lid

bie2d.plot.field(u, "gradient", limits=(0, peak.value), label="kV/mm", resolution=130)
plt.savefig("bushing.png", dpi=110)
