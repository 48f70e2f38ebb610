"""A plane wave on a soft kite: the total field, and the far field."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Domain, helmholtz, shapes

outside = Domain(holes=[shapes.kite()])
u = helmholtz.solve(outside, helmholtz.Dirichlet(0), k=5, incident=helmholtz.plane_wave(), tol=1e-9)
print(f"forward far field {u.far_field(0):.8f}")
assert abs(u.far_field(0) - (-2.47554380 + 1.68747937j)) < 1e-8  # Colton and Kress

figure = plt.figure(figsize=(9, 4), layout="constrained")
bie2d.plot.field(
    u, ax=figure.add_subplot(121), extent=(-4, 4, -4, 4), cmap="RdBu_r", resolution=200
)
bie2d.plot.far_field(u, ax=figure.add_subplot(122, projection="polar"))
plt.savefig("scatterer.png", dpi=110)
