"""Helmholtz's kernels in the compiled loops, directly and by multipoles, against SciPy's."""

import numpy as np
import pytest
from builders import near
from scipy.special import hankel1

from bie2d.summation.entries import Columns, Rows
from bie2d.summation.wave_multipole import added_sums, series_pay
from bie2d.summation.waves import WHOLE, Wave, entries_of


@pytest.mark.parametrize("k", [1, 1j, np.exp(0.3j), np.exp(1.2j)])
def test_hankel_functions_are_right_along_any_ray(k):
    r, origin = np.geomspace(1e-3, 1500, 3001), Rows(*np.zeros((4, 1), complex))
    zero, one = np.zeros(r.size), np.ones(r.size)
    single = entries_of(origin, Columns(r, zero, zero, zero, one), Wave(k, 1), WHOLE)
    double = entries_of(origin, Columns(r, zero, 1j * one, one, zero), Wave(k, 1), WHOLE)
    assert np.abs(single - 0.25j * hankel1(0, k * r)).max() < 3e-15
    assert np.abs((double - 0.25j * k * hankel1(1, k * r)) / (1 + 1 / r)).max() < 3e-15


@pytest.mark.parametrize("k", [1e-6, 60, 600, 30 + 9j, 600j])
def test_the_multipole_sum_is_the_direct_one_up_to_200_wavelengths(k, random):
    count = 4000
    z = np.exp(2j * np.pi * random.random(count)) / 2
    x, step, f, g = random.uniform(-1, 1, (4, count, 2)) @ [1, 1j]
    assert series_pay(count, count)
    found = added_sums(Rows(x, 0 * x, x, x), Columns(z, 0 * z, step, f, g), Wave(k, 1), 2)
    w = z - x[:60, None]
    r, height = np.abs(w), (w.conj() * -1j * step).real
    single = 0.25j * hankel1(0, k * r) + np.log(r) / (2 * np.pi)
    double = (0.25j * k * r * hankel1(1, k * r) - 1 / (2 * np.pi)) * height / r**2
    assert near(found[:60], single @ g + double @ f, 1e-12)
