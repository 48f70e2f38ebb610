"""The peak stress in a steel vessel with a flat head, at a pressure of 1 MPa."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Curve, elasticity

corners = [200, 212, 212 + 340j, 340j, 300j, 200 + 300j]  # in millimetres, above its middle
names = ["cut", "outside", "outside", "axis", "inside", "inside"]
wall = Curve.polygon(corners, names).filleted(20, [200 + 300j])
loads = {
    "cut": elasticity.Roller(),
    "inside": elasticity.Pressure(1),
    "outside": elasticity.Traction((0, 0)),
}
u = elasticity.solve(wall, loads, young=210e3, axisymmetric=True, tol=1e-8)

peak = u.max("von-mises", "inside")
print(f"{peak.value:.5f} MPa at {peak.point:.2f}; the head rises {u(340j)[1]:.7f} mm")
assert abs(u.force_on("cut")[1] / (np.pi * 200**2) - 1) < 1e-7
assert abs(u.hoop_stress(200 + 20j) / ((212**2 + 200**2) / (212**2 - 200**2)) - 1) < 0.01  # Lamé

bie2d.plot.field(u, cmap="magma", label="von Mises, MPa", resolution=200)
plt.savefig("vessel.png", dpi=110)
