"""Level lines, graphs along a boundary, colour scales, and shapes in notebooks."""

import io

import matplotlib.image
import numpy as np
import pytest
import resvg_py
from cornered import ELL

from bie2d import Curve, Domain, Slit, edges, laplace, plot, shapes, stokes


def test_contours_lie_at_their_levels():
    u = laplace.solve(shapes.circle(), laplace.Dirichlet(lambda p: p.x))
    (path,) = plot.contours(u, levels=[0.3], resolution=80).collections[0].get_paths()
    x, y = path.vertices.T
    assert np.abs(x - 0.3)[np.abs(y) < 0.8].max() < 1e-9


def test_a_graph_shows_the_charge_on_both_faces_of_a_strip():
    strip = Domain(holes=[Slit(edges.line(-1, 1, name="strip"))])
    ax = plot.along(laplace.solve(strip, laplace.Conductor(2 * np.pi)), "strip")
    for line in ax.lines:
        s, flux = line.get_data()
        assert flux == pytest.approx(1 / np.sqrt(s * (2 - s)), 1e-8)
    assert len(ax.lines) == 2
    assert ax.get_ylim()[1] < 0.5 * flux.max()


def test_a_graph_shows_the_shear_on_a_wall():
    ends = {"left": stokes.Pressure(8), "right": stokes.Pressure(0), ...: stokes.Velocity((0, 0))}
    u = stokes.solve(shapes.rectangle(4, 1), ends, tol=1e-9)
    assert np.abs(plot.along(u, "top").lines[0].get_ydata()) == pytest.approx(1, 1e-5)
    assert plot.along(u, (0, 3), lambda p: u.pressure(p.z)).lines[0].get_ydata() == pytest.approx(
        8, 1e-5
    )


def test_a_singular_corner_does_not_set_the_colours():
    lid = {"top": stokes.Velocity((1, 0)), ...: stokes.Velocity((0, 0))}
    u = stokes.solve(shapes.rectangle(2, 2), lid, tol=1e-6)
    image = plot.field(u, quantity="pressure", resolution=150).images[0]
    assert image.get_clim()[1] < np.nanmax(image.get_array()) / 10


def test_curves_and_domains_draw_themselves():
    def shaded(shape):
        png = bytes(resvg_py.svg_to_bytes(shape._repr_svg_()))
        return matplotlib.image.imread(io.BytesIO(png))[..., 3].sum() / 200**2

    ell = Curve.polygon(ELL)
    assert shaded(ell) == pytest.approx(0.75, 0.03)
    assert shaded(Domain(ell, [shapes.rectangle(0.8, 0.5, 0.5 + 0.5j)])) == pytest.approx(
        0.65, 0.03
    )
    assert shaded(Domain(periods=(1, 1j))) > 1
