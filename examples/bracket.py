"""The stress in a steel bracket from a DXF drawing, which a pin pulls down."""

from pathlib import Path

import matplotlib.pyplot as plt

import bie2d
from bie2d import elasticity, shapes

bracket = bie2d.read(Path(__file__).parents[1] / "geometries" / "bracket.dxf", corners="keep")
loads = {
    "wall": elasticity.Displacement((0, 0)),
    "pin": elasticity.RigidBody(force=(0, -100)),  # newtons for each millimetre of thickness
    "free": elasticity.Traction((0, 0)),
}
u = elasticity.solve(bracket, loads, young=210e3, poisson=0.3, tol=1e-9)
fillet = u.max("von-mises", region=shapes.circle(12, 25 + 25j))
sag = -u.body_displacement[1, 1]
print(f"the pin sinks {sag:.7f} mm; {fillet.value:.4f} MPa in the fillet, at {fillet.point:.3f}")
assert abs(u.force_on("wall")[1] + 100) < 1e-6
assert abs(u.energy / (100 * sag / 2) - 1) < 1e-7  # Clapeyron's theorem

bie2d.plot.field(u, cmap="magma", resolution=300, limits=(0, fillet.value), label="von Mises, MPa")
plt.savefig("bracket.png", dpi=110)
