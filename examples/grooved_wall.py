"""The slip length of a grooved wall, across its grooves and along them."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Domain, Slit, edges, laplace, stokes

z = [0, 0.5, 0.5 - 0.5j, 1 - 0.5j, 1]
wall = Domain(periods=(1,), floor=Slit(*map(edges.line, z, z[1:])))
across = stokes.solve(wall, stokes.Velocity((0, 0)), far_gradient=[[0, 1], [0, 0]], tol=1e-10)
along = laplace.solve(wall, laplace.Dirichlet(0), far_gradient=(0, 1), tol=1e-10)
print(f"slip lengths: {across.far_velocity[0]:.10f} across, {along.far_value:.10f} along")
assert abs(across.far_velocity[0] - 0.017876834496) < 1e-10
assert abs(along.far_value - 0.04155073166) < 1e-10

bie2d.plot.streamlines(across, extent=(0.25, 2.25, -0.55, 0.4), resolution=250)
plt.savefig("grooved_wall.png", dpi=110)
