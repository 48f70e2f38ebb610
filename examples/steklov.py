"""Steklov eigenvalues: harmonic functions with du/dn = eigenvalue * u on the boundary."""

import numpy as np
from numpy.typing import NDArray

from bie2d import Curve, laplace, shapes


def steklov_eigenvalues(curve: Curve, count: int) -> NDArray[np.float64]:
    """Green's identity on the boundary gives (1/2 + D) u = eigenvalue * S u."""
    single, double = laplace.matrix("single", curve), laplace.matrix("double", curve)
    # Adding a constant to the kernel changes no eigenfunction with du/dn of zero mean, and keeps
    # S invertible on curves of capacity 1, such as the unit circle.
    single += np.log(curve.length) / (2 * np.pi) * curve.weights
    values = np.linalg.eigvals(np.linalg.solve(single, np.eye(curve.n) / 2 + double))
    return np.sort(values.real.astype(float))[:count]


disk = steklov_eigenvalues(shapes.circle(n=64), 21)
error = np.abs(disk - (np.arange(21) + 1) // 2).max()
print(f"disk: 0, 1, 1, 2, 2, ... to within {error:.0e}")
assert error < 1e-12
print("kite:", steklov_eigenvalues(shapes.kite(n=320), 7)[1:].round(10))
