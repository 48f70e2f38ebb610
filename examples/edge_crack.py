"""The stress intensity factor of an edge crack in a strip, from its tip and from the energy."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Domain, Slit, edges, elasticity, shapes


def cracked(length: float) -> elasticity.ElasticSolution:
    strip = Domain(shapes.rectangle(1, 3, center=0.5), [Slit(edges.line(0, length))])
    pull = elasticity.Pressure(-1)
    return elasticity.solve(
        strip, {"top": pull, "bottom": pull, ...: elasticity.Traction((0, 0))}, tol=1e-9
    )


u = cracked(0.5)
opening, sliding = u.stress_intensity((0.5, 0))
print(f"K_I is {opening / np.sqrt(np.pi / 2):.7f} times that of a crack in the whole plane")
released = (cracked(0.5001).energy - cracked(0.4999).energy) / 2e-4
assert abs(opening**2 / released - 1) < 1e-5  # Irwin's relation
assert abs(sliding) < 1e-7

_, (left, right) = plt.subplots(1, 2, figsize=(6, 5), layout="constrained")
bie2d.plot.field(u, ax=left, quantity="syy", cmap="magma", resolution=250)
bie2d.plot.deformed(u, ax=right)
plt.savefig("edge_crack.png", dpi=110)
