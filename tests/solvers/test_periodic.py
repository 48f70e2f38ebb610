"""Periodic cells, against published values and the symmetries that they must have."""

import numpy as np
import pytest
from exact import relative

import bie2d
from bie2d import Curve, Domain, GeometryError, Slit, edges, laplace, shapes, stokes
from bie2d.laplace import Conductor, Dirichlet, Neumann, effective_conductivity

WORM = Curve.from_function(
    lambda t: 0.7 * np.cos(t) + 1j * (0.15 * np.sin(t) + 0.3 * np.sin(1.4 * np.cos(t)))
)
WORMS, EMPTY = Domain(holes=[WORM], periods=(1, 1j)), Domain(periods=(1, 1j))
A, B = 1.1 + 0.2j, 0.3 + 0.9j
HOLES = [shapes.ellipse(0.3, 0.15, 0.1, 0.4), Curve.polygon([0.5 + 0.4j, 0.9 + 0.5j, 0.6 + 0.8j])]


def test_worms_have_barnetts_conductivity_and_flow():
    assert effective_conductivity(WORMS)[0, 0] == pytest.approx(0.5568613934999, abs=1e-12)
    u = stokes.solve(WORMS, stokes.Velocity((0, 0)), viscosity=0.7, pressure_gradient=(-1, 0))
    assert u([0.1, 0.4]) == pytest.approx([0.016778793238, 0.005152952237], abs=2e-12)
    assert stokes.permeability(WORMS)[0, 0] / 0.7 == pytest.approx(0.008234042360, abs=2e-12)
    assert u.force[0] == pytest.approx([1, 0], abs=1e-12)


@pytest.mark.parametrize("k", [0.01, 10, 2 + 3j])
def test_squares_have_obnosovs_conductivity(k):
    found = effective_conductivity(EMPTY, materials=[(shapes.rectangle(0.5, 0.5), k)], tol=1e-10)
    assert relative(found, np.sqrt((1 + 3 * k) / (3 + k)) * np.eye(2)) < 1e-10


def test_nearly_touching_disks_have_helsings_conductivity():
    disks = [(shapes.circle(np.sqrt(1 - 1e-6) / 2), 1000)]
    found = effective_conductivity(EMPTY, materials=disks, tol=1e-9)
    assert found[0, 0] == pytest.approx(243.00597813292, 1e-9)


def test_regions_may_join_across_the_cell():
    layers = [(shapes.rectangle(1.3, 0.3, 0.2 + 0.1j), 5)]
    found = effective_conductivity(EMPTY, materials=layers, tol=1e-10)
    assert relative(found, np.diag([0.7 + 1.5, 1 / (0.7 + 0.06)])) < 1e-9
    squares = [(shapes.rectangle(0.5, 0.5, centre), 4) for centre in (0.1, 0.6 + 0.5j)]
    assert (
        relative(effective_conductivity(EMPTY, materials=squares, tol=1e-9), 2 * np.eye(2)) < 1e-8
    )
    disks, whole = Domain(holes=[shapes.circle(0.3)], periods=(1, 1j)), [(shapes.circle(2), 3)]
    found = effective_conductivity(disks, Conductor(), materials=whole, tol=1e-10)
    assert relative(found, 3 * effective_conductivity(disks, Conductor())) < 1e-9
    assert relative(effective_conductivity(EMPTY), np.eye(2)) < 1e-14


@pytest.mark.parametrize("tensor", [effective_conductivity, stokes.permeability])
def test_tensors_are_symmetric_and_do_not_depend_on_the_cell(tensor):
    first = tensor(Domain(holes=HOLES, periods=(A, B)), tol=1e-11)
    assert relative(first, first.T) < 1e-11
    for holes, periods in [
        ([HOLES[0].translated(0.37 - 5 * B), HOLES[1].translated(0.37)], (3 * A + B, -2 * A - B)),
        ([*HOLES, *(hole.translated(B) for hole in HOLES)], (A, 2 * B)),
    ]:
        assert relative(tensor(Domain(holes=holes, periods=periods), tol=1e-11), first) < 1e-11


def test_kellers_theorem_holds_on_a_random_cell(random):
    places = (np.arange(6) % 3 + 0.5 * np.arange(6) // 1.5 * 1j) + random.uniform(-0.1, 0.1, 6)
    regions = [shapes.ellipse(0.4, 0.2, z, random.uniform(0, 3)) for z in places]
    ks, cell = 10 ** random.uniform(-2, 2, 6), Domain(periods=(3, 0.7 + 2j))
    first, dual = (
        effective_conductivity(cell, materials=list(zip(regions, k))) for k in (ks, 1 / ks)
    )
    assert relative(dual, first / np.linalg.det(first)) < 1e-11
    slits = Domain(holes=[Slit(edges.arc(0, 0.4 + 0.2j, 1.2j))], periods=(1, 0.5 + 1.5j))
    first, dual = (effective_conductivity(slits, c, tol=1e-10) for c in (Neumann(0), Conductor()))
    assert relative(dual, first / np.linalg.det(first)) < 1e-9


def test_a_long_cell_is_a_row_of_slits():
    row = Domain(holes=[Slit(edges.line(0, 0.6))], periods=(1, 40j))
    resistance = -2 / np.pi * np.log(np.cos(0.3 * np.pi))
    assert effective_conductivity(row, tol=1e-10)[1, 1] == pytest.approx(
        40 / (40 + resistance), 1e-10
    )


def test_fields_repeat_and_are_accurate_on_every_image(tmp_path):
    u = laplace.solve(WORMS, Dirichlet(lambda p: p.y), far_gradient=(1, 2))
    flow = stokes.solve(WORMS, stokes.Velocity(lambda p: (-p.y, p.x)), pressure_gradient=(1, 2))
    bie2d.save(flow, tmp_path / "u.npz")
    flow, x, z = bie2d.load(tmp_path / "u.npz"), 0.125 + 0.375j + np.arange(3) / 64, WORM.nodes
    for shift in 1, -1j, 1000 - 1000j:
        rise = shift.real + 2 * shift.imag
        assert np.abs(u(x + shift) - u(x) - rise).max() < 1e-11
        assert np.abs(flow.pressure(x + shift) - flow.pressure(x) - rise).max() < 1e-11
        assert relative(flow.gradient(x + shift), flow.gradient(x)) < 1e-11
        assert np.abs(u(z + shift) - z.imag - rise).max() < 1e-11
        assert np.abs(flow(z + shift) @ [1, 1j] - 1j * z).max() < 1e-11
        assert np.isnan(u(shift + 0j))
    steps = 1e-3 * np.array([[2], [1], [-1], [-2]])
    for field, slope in (u, u.gradient), (flow, flow.gradient), (u.gradient, u.hessian):
        differences = np.tensordot([-1, 8, -8, 1], field(0.5 - 0.1j + 1j * steps), 1) / 12e-3
        assert relative(differences[0], slope(0.5 - 0.1j)[..., 1]) < 1e-8
    bend = np.tensordot(
        [-1, 8, -8, 1],
        flow.stress(x[0] + steps)[..., 0] + flow.stress(x[0] + 1j * steps)[..., 1],
        1,
    )
    assert np.abs(bend / 12e-3).max() < 1e-6  # the stress has no divergence


def test_charges_and_drops_repeat():
    u = laplace.solve(EMPTY, charges=[(0, 1), (0.5 + 0.5j, -1)])
    assert abs(u(0.5 + 0j) - u(7.25 + 0.25j)) < 1e-13
    assert u(0.1 + 0j) - u(0.5 + 0j) > 0.1
    grounded = laplace.solve(WORMS, Dirichlet(0), charges=[(0.1 + 0.4j, 1)], tol=1e-10)
    assert grounded.flux[0] == pytest.approx(-1, 1e-12)
    assert abs(grounded(0.5 - 0.1j) - grounded(-3.5 + 1.9j)) < 1e-13
    cell = Domain(holes=[shapes.circle(0.1), shapes.circle(0.2, 0.5 + 0.4j)], periods=(1, 1j))
    flow = stokes.solve(
        cell, [stokes.Velocity((0, 0)), stokes.Drop(4, 1)], pressure_gradient=(1, 0)
    )
    jumps = [
        np.subtract(*(flow.stress(z + 1e-12 * s)[:, 0] for s in (1, -1)))
        for z in (0.7 + 0.4j, 3.7 + 0.4j)
    ]
    assert np.abs(np.array(jumps) - [5, 0]).max() < 1e-8


@pytest.mark.parametrize(
    ("task", "words"),
    [
        (lambda: Domain(periods=(1 + 1j, -2 - 2j)), "parallel"),
        (lambda: Domain(shapes.circle(), periods=(3, 3j)), "no outer curve"),
        (
            lambda: Domain(holes=[shapes.ellipse(0.6, 0.1)], periods=(1, 1j)),
            r"curve 0 and the image of curve 0 moved by \(-?1, 0\) cross or touch near",
        ),
        (lambda: laplace.solve(WORMS, Neumann(1)), "no net flux"),
        (lambda: stokes.solve(WORMS, stokes.Velocity(lambda p: (p.x, 0))), "net flux"),
        (
            lambda: stokes.solve(WORMS, stokes.RigidBody(), pressure_gradient=(1, 0)),
            "nothing holds",
        ),
        (lambda: stokes.permeability(EMPTY), "no obstacle"),
        (lambda: effective_conductivity(WORMS, Dirichlet(0)), "Neumann"),
    ],
    ids=range(8),
)
def test_bad_input_names_its_cause(task, words):
    with pytest.raises((ValueError, GeometryError), match=words):
        task()


def test_a_tight_cell_has_its_permeability_or_a_warning():
    cell = Domain(holes=[shapes.circle(0.4995)], periods=(1, 1j))
    with pytest.warns(bie2d.AccuracyWarning) as caught:
        tight = stokes.permeability(cell, tol=1e-9)
    assert "rounding may change the permeability" in str(caught[-1].message)
    assert relative(stokes.permeability(cell, tol=1e-4), tight) < 1e-4
    assert tight[0, 0] / (2 * 1e-3**2.5 / (9 * np.pi * 0.4995**0.5)) == pytest.approx(
        1, 1e-3
    )  # lubrication
