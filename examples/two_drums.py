"""The two drums of Gordon, Webb and Wolpert, which differ in shape and sound alike."""

import matplotlib.pyplot as plt
import numpy as np

import bie2d
from bie2d import Curve, helmholtz

drums = [
    [-1 - 1j, 1 - 1j, 1 - 3j, 3 - 1j, 3 + 1j, -1 + 1j, -1 + 3j, -3 + 1j],
    [-1 - 1j, 1 - 3j, 1 - 1j, 3 - 1j, 1 + 1j, -1 + 1j, -1 + 3j, -3 + 3j, -3 + 1j],
]
first, second = (
    helmholtz.eigenmodes(Curve.polygon(z), helmholtz.Dirichlet(0), 3, tol=1e-8) for z in drums
)
found = np.array([[mode.eigenvalue for mode in modes] for modes in (first, second)])
print(found)
assert np.abs(found - [2.53794399980, 3.65550971352, 5.17555935622]).max() < 1e-8  # Driscoll

figure = plt.figure(layout="constrained")
bie2d.plot.modes(first[:2] + second[:2], figure=figure, resolution=100)
plt.savefig("two_drums.png", dpi=110)
