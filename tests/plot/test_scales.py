"""Pictures for a report: their limits, scales, labels and marks."""

import numpy as np
import pytest
from builders import ELL, near

from bie2d import Curve, edges, laplace, plot


@pytest.fixture(scope="module")
def u():
    rounded = Curve.polygon(ELL).filleted(0.01, [0j])
    return laplace.solve(rounded, laplace.Dirichlet(0), source=1, tol=1e-7)


def test_the_colour_bar_reaches_a_peak_that_no_pixel_has(u):
    peak, ax = u.max("gradient"), plot.field(u, "gradient", mark="max", resolution=30)
    assert near(ax.images[0].get_clim()[1], peak.value, 1e-6)
    assert abs(complex(*ax.lines[0].get_xydata()[0]) - peak.point) < 1e-4


def test_limits_decibels_and_a_label_that_stays_text(u):
    ax = plot.field(u, "gradient", limits=(-30, 0), scale="db", label="$x^$", resolution=30)
    ax.figure.canvas.draw()
    assert ax.images[0].get_clim() == (-30, 0)
    assert ax.images[0].colorbar.ax.get_ylabel() == "$x^$"
    with pytest.raises(ValueError, match="must be positive"):
        plot.field(u, limits=(0, 1), scale="log")


def test_a_graph_along_any_edge_marks_a_given_peak(u):
    cut = edges.line(-1 + 0.5j, 1 + 0.5j)
    ax = plot.along(u, cut, "u", mark=u.max("u", cut), resolution=9)
    s, values = ax.lines[0].get_data()
    assert near(values, u(s - 1 + 0.5j), 1e-9)
    assert np.isclose(ax.lines[1].get_ydata()[0], u.max("u", cut).value)
