"""The cut-offs of a waveguide with one ridge. Its TE modes are those of Neumann's condition."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Curve, helmholtz, laplace

LIGHT = 299.792458  # millimetres for each nanosecond

guide = Curve.polygon([0, 7.5, 7.5 + 6j, 12.5 + 6j, 12.5, 20, 20 + 10j, 10j])
modes = helmholtz.eigenmodes(guide, helmholtz.Neumann(0), 4, tol=1e-7)[1:]  # 0 carries nothing
cut_offs = [LIGHT * np.sqrt(mode.eigenvalue) / (2 * np.pi) for mode in modes]
print("TE cut-offs:", ", ".join(f"{f:.6f}" for f in cut_offs), "GHz")
assert cut_offs[0] < LIGHT / 40 and cut_offs[1] / cut_offs[0] > 2  # the ridge widens the band

# Rayleigh's quotient of a static field bounds the first eigenvalue from above, and closely.
static = laplace.solve(guide, laplace.Neumann(0), source=lambda p: p.x - 10, tol=1e-7)
x, y = np.arange(0.125, 20, 0.25), np.arange(0.125, 10, 0.25)
quotient = static.energy / (np.nansum(static(x + 1j * y[:, None]) ** 2) / 16)
assert 0 < quotient / modes[0].eigenvalue - 1 < 0.01

bie2d.plot.modes(modes, resolution=100)
plt.savefig("ridged_waveguide.png", dpi=110)
