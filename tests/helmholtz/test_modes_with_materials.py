import numpy as np
import pytest
from builders import box, near
from scipy.optimize import brentq

from bie2d import helmholtz, shapes


def slab_modes(n, weight, hard, count):
    """Return the eigenvalues of the box 2 by 1 whose left 0.7 is a slab."""

    def miss(k, m):
        a, b = (np.sqrt(complex(own**2 * k * k - (m * np.pi) ** 2)) for own in (n, 1))
        (c, s), (d, t) = (
            (np.cos(v * x), x * np.sinc(v * x / np.pi)) for v, x in ((a, 0.7), (b, 1.3))
        )
        return (weight * a * a * s * d + b * b * t * c if hard else weight * c * t + d * s).real

    grid, found = np.linspace(1e-3, 8, 2000), [0.0] * hard
    for m in range(not hard, 8):
        signs = np.sign([miss(k, m) for k in grid])
        found += [
            brentq(miss, *grid[j : j + 2], (m,), 1e-14) for j in np.flatnonzero(np.diff(signs))
        ]
    return np.sort(found)[:count] ** 2


@pytest.mark.parametrize(("n", "weight", "hard"), [(10, 1, 0), (10, 0.01, 1), (1, 100, 0)])
def test_no_mode_of_a_guide_with_a_slab_is_missed_or_doubled(n, weight, hard):
    walls = helmholtz.Neumann(0) if hard else helmholtz.Dirichlet(0)
    slab = [(box(0j, 0.7 + 1j), helmholtz.Medium(n, weight))]
    modes = helmholtz.eigenmodes(box(0j, 2 + 1j), walls, 4, materials=slab, tol=1e-9)
    assert near([mode.eigenvalue for mode in modes], slab_modes(n, weight, hard, 4), 1e-8)
    norm = modes[1].integrate(lambda p: modes[1](p.z) ** 2 * np.where(p.x < 0.7, weight * n * n, 1))
    assert abs(norm - 1) < 1e-7


def test_a_lossy_medium_is_refused():
    lossy = [(shapes.circle(0.5), helmholtz.Medium(1 + 1j))]
    with pytest.raises(ValueError, match="must be positive"):
        helmholtz.eigenmodes(shapes.circle(), helmholtz.Dirichlet(0), 1, materials=lossy)
