"""Ideal flow past bodies: the velocity is the gradient of a potential with no normal flow."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, laplace, shapes

alone = laplace.solve(Domain(holes=shapes.circle()), laplace.Neumann(0), far_gradient=(1, 0))
assert abs(alone.gradient(1j)[0] - 2) < 1e-12  # twice the stream's speed at a cylinder's top

bodies = [
    shapes.ellipse(1, 0.3, center=-1.5 + 0.6j, angle=-0.4),
    shapes.starfish().scaled(0.6).translated(1),
    shapes.circle(0.4, -0.6 - 1j),
]
u = laplace.solve(Domain(holes=bodies), laplace.Neumann(0), far_gradient=(1, 0))
for body in bodies:
    velocity = u.gradient(body.nodes)
    print(f"greatest speed {np.linalg.norm(velocity, axis=1).max():.6f}")
    assert np.abs(np.sum(velocity * body.normals, axis=1)).max() < 1e-10
bie2d.plot.streamlines(u)
plt.savefig("potential_flow.png", dpi=110)
