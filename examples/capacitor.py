"""Two plates of finite width: the fringing field adds to the textbook capacitance."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Domain, laplace, shapes

width, gap, thickness = 2.0, 0.4, 0.1
plate = shapes.rectangle(width, thickness, center=0.5j * thickness)
domain = Domain(holes=[plate.translated(0.5j * gap), plate.translated(-1j * (gap / 2 + thickness))])

u = laplace.solve(domain, [laplace.Dirichlet(0.5), laplace.Dirichlet(-0.5)], tol=1e-10)
print(f"capacitance {u.flux[0]:.8f}, against width / gap = {width / gap}")
assert width / gap < u.flux[0] < 1.5 * width / gap
assert abs(u.gradient([0, 0])[1] - 1 / gap) < 1e-5  # far from the edges the field is uniform
bie2d.plot.field(u, cmap="RdBu_r")
plt.savefig("capacitor.png", dpi=110)
