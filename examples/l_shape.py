"""The L-shape with u = x^2 on its boundary, whose gradient is unbounded at the inner corner."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Curve, laplace

ell = Curve.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])
u = laplace.solve(ell, laplace.Dirichlet(lambda p: p.x**2))
print(f"u(0.99, 0.99) = {u([0.99, 0.99]):.13f}, with {u.domain.n} nodes")
assert abs(u([0.99, 0.99]) - 1.0267919261073) < 1e-12  # Trefethen and Gopal's value

# Towards that corner, u - 1 falls as r^(2/3). The next term is smaller by r^(1/3).
far, near = u((1 + 1j) * (1 - np.array([1e-9, 1e-12]))) - 1
assert abs(far / near / 100 - 1) < 1e-2
bie2d.plot.field(u)
plt.savefig("l_shape.png", dpi=110)
