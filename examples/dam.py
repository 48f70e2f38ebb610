"""Seepage under a dam with a leaky sheet pile, in soil that conducts best along its layers."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Curve, Slit, edges, laplace

names = [None, None, "tailwater", "base", "reservoir", None]
soil = Curve.polygon([-30 - 10j, 30 - 10j, 30, 6, -6, -30], names)
heads = {
    "reservoir": laplace.Dirichlet(8),
    "tailwater": laplace.Dirichlet(0),
    ...: laplace.Neumann(0),
}
layered = laplace.Material([[4e-5, 0], [0, 1e-5]])  # m/s
pile = Slit(edges.line(-2, -2 - 6j))
u = laplace.solve(soil, heads, materials={...: layered}, contacts=[(pile, 1e6)], tol=1e-9)

seepage, leak = u.flux_through("reservoir"), -u.flux_through(edges.line(-2 - 6j, -2))
print(f"{seepage:.8e} m^2/s pass, {leak / seepage:.2%} of that through the pile")
assert abs(seepage / 7.450363206e-5 - 1) < 1e-8  # from hp finite elements
below = -u.flux_through(edges.line(-2 - 10j, -2 - 6j))
assert abs((leak + below) / seepage - 1) < 1e-7

bie2d.plot.field(u, contours=16, resolution=400)
plt.savefig("dam.png", dpi=110)
