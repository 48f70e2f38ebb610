"""Flow through a random porous medium, and its permeability."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Curve, Domain, GeometryError, shapes, stokes

random = np.random.default_rng(4)
grains: list[Curve] = []
while len(grains) < 14:
    centre, size = complex(*random.random(2)), random.uniform(0.06, 0.13)
    grain = shapes.ellipse(size, 0.7 * size, centre, random.uniform(0, np.pi))
    wider = grain.translated(-centre).scaled(1.25).translated(centre)
    try:
        Domain(holes=[*grains, wider], periods=(1, 1j))
    except GeometryError:
        continue
    grains.append(grain)

cell = Domain(holes=grains, periods=(1, 1j))
permeability = stokes.permeability(cell, tol=1e-10)
print(f"porosity {cell.area:.4f}, permeability\n{permeability}")
assert abs(permeability[0, 1] - permeability[1, 0]) < 1e-9 * permeability[0, 0]

# The flow through one wall of the cell is the mean velocity.
u = stokes.solve(cell, stokes.Velocity((0, 0)), pressure_gradient=(-1, 0), tol=1e-10)
through = np.nan_to_num(u(1j * (np.arange(20_000) + 0.5) / 20_000)[:, 0]).mean()
assert abs(through / permeability[0, 0] - 1) < 1e-6

bie2d.plot.streamlines(u, extent=(0, 2, 0, 1.5), lines=40)
plt.savefig("porous_cell.png", dpi=110)
