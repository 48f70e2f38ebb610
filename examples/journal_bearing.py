"""A shaft turns off centre in a fixed sleeve. The load is across the line of centres."""

import matplotlib.pyplot as plt

import bie2d
from bie2d import Domain, shapes, stokes

centre = -0.35j
domain = Domain(shapes.circle(1), holes=[shapes.circle(0.5, centre)])
turning = stokes.Velocity(lambda p: 1j * (p.z - centre))
u = stokes.solve(domain, [stokes.Velocity((0, 0)), turning])

sideways, upwards = u.force[1]
print(f"force on the shaft ({sideways:.8f}, {upwards:.1e}), torque {u.torque[1]:.8f}")
assert abs(upwards) < 1e-10 * abs(sideways)  # Stokes flow is reversible
bie2d.plot.streamlines(u)
plt.savefig("journal_bearing.png", dpi=110)
