"""Two free disks pass in a shear flow. Reversibility returns each to the height it came from."""

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp  # type: ignore[import-untyped, unused-ignore]

import bie2d
from bie2d import Domain, shapes, stokes

disk = shapes.circle()


def flow(centres: NDArray[np.float64]) -> stokes.StokesSolution:
    domain = Domain(holes=[disk.translated(centre) for centre in centres.reshape(2, 2)])
    return stokes.solve(domain, stokes.RigidBody(), far_gradient=[[0, 1], [0, 0]], tol=1e-8)


class Passed:
    terminal = True

    def __call__(self, time: float, centres: NDArray[np.float64]) -> float:
        return float(centres[0] - 3)


start = np.array([-3, 0.9, 3, -0.9])
motion = solve_ivp(
    lambda time, centres: flow(centres).body_velocity.ravel(),
    (0, 50),
    start,
    events=Passed(),
    dense_output=True,
    rtol=1e-6,
    atol=1e-7,
)
path = motion.sol(np.linspace(0, motion.t[-1], 201))
print(
    f"narrowest gap {2 * np.hypot(path[0], path[1]).min() - 2:.4f}, final height {path[1, -1]:.5f}"
)
assert abs(path[1, -1] - start[1]) < 1e-4

ax = bie2d.plot.streamlines(flow(path[:, 70]), extent=(-4.5, 4.5, -3, 3))
ax.plot(path[::2].T, path[1::2].T, "--", color="crimson")
plt.savefig("particles_in_shear.png", dpi=110)
