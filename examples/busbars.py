"""The losses of three copper busbars at 50 Hz and 1,000 A, and of the steel wall beside them."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, magnetics, shapes
from bie2d.magnetics import Material

bars = [shapes.rectangle(0.01, 0.1, center=x) for x in (-0.04, 0, 0.04)]
wall, currents = (
    shapes.rectangle(0.003, 0.3, center=0.1),
    1000 * np.exp(2j * np.pi * np.arange(3) / 3),
)
parts = [(bar, Material(conductivity=5.8e7, current=i)) for bar, i in zip(bars, currents)]
parts.append((wall, Material(300, conductivity=6e6)))
u = magnetics.solve(Domain(holes=[]), materials=parts, frequency=50, tol=1e-6)
print("W/m in the bars:", np.round([u.loss_in(bar) for bar in bars], 5))
print(f"{u.loss_in(wall):.5f} W/m in the wall; {u.force_on(bars[0])[0]:.5f} N/m on the first bar")

z = magnetics.impedance_matrix(Domain(holes=[]), bars, materials=parts, frequency=50, tol=1e-6)
assert abs((currents[:2].conj() @ z @ currents[:2]).real / (2 * u.loss) - 1) < 1e-5

bie2d.plot.field(
    u, "current-density", label="A/m²", extent=(-0.08, 0.12, -0.08, 0.08), resolution=200
)
plt.savefig("busbars.png", dpi=110)
