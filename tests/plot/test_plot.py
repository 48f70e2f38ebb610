"""Pictures, judged by their data and their pixels."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bie2d
from bie2d import Domain, laplace, plot, shapes, stokes

RING = Domain(shapes.circle(2), [shapes.circle(1, 0.3)])
SMALL = {"resolution": 60}


def image_of(ax):
    return ax.images[0].get_array().filled(np.nan)


def test_a_field_fills_its_domain_to_the_edge_and_no_further():
    u = laplace.solve(RING, laplace.Dirichlet(lambda p: p.x))
    ax = plt.subplots(dpi=200)[1]
    assert plot.field(u, ax=ax, resolution=30) is ax
    assert ax.get_aspect() == 1
    assert ax.images[0].colorbar.ax.get_ylabel() == "u"
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    around = np.exp(1j * np.arange(200))
    for z, white in [
        (1.97 * around, False),
        (2.03 * around, True),
        (0.3 + 1.03 * around, False),
        (0.3 + 0.97 * around, True),
    ]:
        column, row = ax.transData.transform(np.column_stack([z.real, z.imag])).astype(int).T
        assert np.all((pixels[row, column].min(axis=1) == 255) == white)


def test_an_error_map_shows_both_rules_on_one_scale_and_the_approach():
    u = laplace.double_layer(shapes.circle(n=32), lambda p: p.x)
    ax = plot.error_map(u, lambda p: np.where(abs(p.z) < 1, -p.x, p.x / abs(p.z) ** 2) / 2, **SMALL)
    plain, corrected, profile = ax.figure.axes[:3]
    assert corrected is ax
    assert plain.images[0].get_clim() == ax.images[0].get_clim()
    assert image_of(plain).max() > 0.1 > 1e-14 > image_of(ax).max()
    distance, error = profile.lines[1].get_data()
    assert distance.min() == pytest.approx(1e-14)
    assert error.max() < 1e-14


@pytest.mark.parametrize("equation", [laplace, stokes])
@pytest.mark.parametrize("corrected", [True, False])
def test_without_an_exact_solution_the_map_says_what_it_compares_with(equation, corrected):
    curve = shapes.starfish(n=64)
    u = equation.single_layer(
        curve, (lambda p: p.x) if equation is laplace else (1, 2), corrected=corrected
    )
    ax = plot.error_map(u, ax=plt.subplots()[1], **SMALL)
    assert "finer discretisation" in ax.get_title()
    assert (image_of(ax).max() < 1e-13) == corrected


@pytest.mark.parametrize("equation", [laplace, stokes])
def test_a_finer_solve_shows_a_solutions_true_error(equation):
    def exact(p):
        return (1 / (p.z - 1.2)).real if equation is laplace else np.conj(1 / (p.z - 1.2))

    condition = laplace.Dirichlet if equation is laplace else stokes.Velocity
    u = equation.solve(RING, condition(exact), tol=1e-4)
    true, estimated = (plot.error_map(u, reference, **SMALL) for reference in (exact, None))
    assert 1e-10 < image_of(true).max() == pytest.approx(image_of(estimated).max(), 0.01)
    plain = image_of(true.figure.axes[0])
    assert plain.min() < 1e-4 < 0.01 < plain.max()


def test_streamlines_follow_the_flow():
    u = stokes.solve(
        Domain(shapes.circle(2), [shapes.circle()]),
        [stokes.Velocity(0), stokes.RigidBody(torque=1)],
    )
    contours = plot.streamlines(u, lines=4, resolution=120).collections[0]
    radii = [np.hypot(*line.T) for level in contours.allsegs for line in level]
    assert len(radii) == 4
    assert max(np.ptp(radius) for radius in radii) < 0.01


def test_other_flows_get_streamlines_too():
    source = stokes.solve(Domain(holes=shapes.circle()), stokes.Velocity(lambda p: p.z))
    for u in (
        source,
        laplace.single_layer(shapes.kite(), 1),
        stokes.single_layer(shapes.kite(), (1, 0)),
    ):
        assert len(plot.streamlines(u, lines=8, **SMALL).collections[0].get_segments()) > 3


def test_geometry_numbers_the_curves():
    assert [text.get_text() for text in bie2d.plot.geometry(RING).texts] == ["0", "1"]


def test_bad_options_are_refused():
    u = laplace.double_layer(shapes.circle(), 1)
    for options, words in [
        ({"quantity": "speed"}, "quantity"),
        ({"extent": (1, 0, 0, 1)}, "extent"),
        ({"resolution": 10**6}, "limit"),
    ]:
        with pytest.raises(ValueError, match=words):
            plot.field(u, **options)
