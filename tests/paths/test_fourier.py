"""Series and spectra, on both sides of the sizes at which the method changes."""

import numpy as np
import pytest

from bie2d import Curve, laplace
from bie2d.paths import fourier


def random_modes(*shape):
    return np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]


def waves(top, n):
    """Return exp(i k t) at n nodes, with the angles reduced exactly."""
    return np.exp(2j * np.pi / n * (np.outer(np.arange(-top, top + 1), np.arange(n)) % n))


@pytest.mark.parametrize("n", [4, 8, 9, 31, 448, 5000])
@pytest.mark.parametrize("top", [0, 1, 6, 16, 17])
def test_samples_are_the_sum_of_the_terms_even_where_those_alias(top, n):
    modes = random_modes(2, 3, 2 * top + 1)
    assert np.abs(fourier.sample(modes, n) - modes @ waves(top, n)).max() < 2e-14


@pytest.mark.parametrize("n", [31, 32, 96, 256, 1024, 2048])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_cleaning_keeps_the_modes_of_a_series_and_no_others(n, scale):
    modes = random_modes(15)
    found = fourier.clean_modes(scale * (modes @ waves(7, n))) / scale
    assert found.size == 15
    assert np.abs(found - modes).max() < 3e-15


@pytest.mark.parametrize("k", [3, 20, 40, 100, 128])
@pytest.mark.parametrize("amplitude", [1, 1e-6, 1e-12])
def test_the_21st_difference_tells_whether_a_wave_is_resolved(k, amplitude):
    samples = (1 + amplitude * waves(k, 256)[-1])[None]
    error = amplitude * np.sin(np.pi * k / 256) ** 21 / (1 + amplitude)
    assert fourier.is_resolved(samples, 1e-14) == (error < 1e-14)


@pytest.mark.parametrize("k", [9, 40, 120])
@pytest.mark.parametrize("amplitude", [1e-4, 1e-9, 1e-12])
@pytest.mark.parametrize("scale", [1e-160, 1, 1e160])
def test_a_faint_short_wave_survives_beside_a_smooth_density(k, amplitude, scale):
    t = fourier.parameters(256)
    u = laplace.double_layer(Curve(np.exp(1j * t)), scale * (1 + amplitude * np.cos(k * t)))
    random = np.random.default_rng(1)
    x = (1 - 10 ** random.uniform(-12, -0.7, 2000)) * np.exp(1j * random.uniform(0, 7, 2000))
    assert np.abs(u(x) / scale + 1 + amplitude * (x**k).real / 2).max() < 1e-14
