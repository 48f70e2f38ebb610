"""A ring of connected wires shields a uniform field, but only in proportion to their number."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, laplace, shapes

for count in (24, 12):
    radius = 0.02
    wires = [shapes.circle(radius, np.exp(2j * np.pi * k / count)) for k in range(count)]
    u = laplace.solve(Domain(holes=wires), laplace.Dirichlet(0), far_gradient=(1, 0))
    inside = u.gradient([0, 0])[0]
    spacing = 2 / count * np.log(1 / (count * radius))
    print(f"{count} wires: field {inside:.6f} at the centre")
    assert abs(inside - spacing / (1 + spacing)) < 0.01  # the law for many thin wires
bie2d.plot.field(u, quantity="gradient", cmap="magma")
plt.savefig("faraday_cage.png", dpi=110)
