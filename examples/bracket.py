"""The stress in a steel bracket from a DXF drawing, which a pin pulls down."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import elasticity

bracket = bie2d.read(Path(__file__).parents[1] / "geometries" / "bracket.dxf", corners="keep")
loads = {
    "wall": elasticity.Displacement((0, 0)),
    "pin": elasticity.RigidBody(force=(0, -100)),  # newtons for each millimetre of thickness
    "free": elasticity.Traction((0, 0)),
}
u = elasticity.solve(bracket, loads, young=210e3, poisson=0.3, tol=1e-9)
fillet = 30 + 30j - 10 * np.exp(1j * np.linspace(0.05, 1.5, 200))
sag = -u.body_displacement[1, 1]
print(f"the pin sinks {sag:.7f} mm; {u.von_mises(fillet).max():.1f} MPa in the fillet")
assert np.abs(u.force_on("wall") - [0, -100]).max() < 1e-6
assert abs(u.energy / (100 * sag / 2) - 1) < 1e-7  # Clapeyron's theorem

bie2d.plot.field(u, cmap="magma", resolution=300)
plt.savefig("bracket.png", dpi=110)
