"""The lid-driven cavity, and Moffatt's eddies in one of its bottom corners."""

import matplotlib.pyplot as plt
from scipy.optimize import brentq  # type: ignore[import-untyped, unused-ignore]

from bie2d import plot, shapes, stokes

walls = {"top": stokes.Velocity((1, 0)), ...: stokes.Velocity((0, 0))}
u = stokes.solve(shapes.rectangle(2, 2), walls)
assert abs(u.stream_function(0j) + 0.11790231118443) < 1e-11  # Brubeck and Trefethen's value


def diagonal(r: float) -> complex:
    return (1 + 1j) * (r - 1)


def crossing(r: float) -> float:
    """Return the flow across the diagonal, which vanishes at the centre of each eddy."""
    return float(u(diagonal(r)) @ [1, -1])


first, second = brentq(crossing, 0.04, 0.15), brentq(crossing, 0.002, 0.009)
psi = u.stream_function([diagonal(first), diagonal(second)])
print(
    f"the second eddy is {first / second:.2f} times smaller and {-psi[0] / psi[1]:.0f} times weaker"
)
assert abs(first / second / 16.5674 - 1) < 0.02 and abs(-psi[0] / psi[1] / 36267.5 - 1) < 0.02

figure, axes = plt.subplots(1, 3, figsize=(13, 3.6), layout="constrained")
for ax, side in zip(axes, (2, 2.2 * first, 2.2 * second)):
    plot.streamlines(u, ax=ax, extent=(-1, side - 1, -1, side - 1), resolution=200, lines=16)
    ax.locator_params(nbins=4)
figure.savefig("cavity.png", dpi=100)
