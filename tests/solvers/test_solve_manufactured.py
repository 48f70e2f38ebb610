"""Every kind of condition, on known solutions, up to and on the boundary."""

from functools import cache

import numpy as np
import pytest
from exact import Flow, Harmonic, pairs, relative

from bie2d import Curve, Domain, laplace, shapes, stokes
from bie2d.formulations.second_kind import refinement
from bie2d.laplace import Conductor, Dirichlet, Neumann, Robin
from bie2d.stokes import RigidBody, Traction, Velocity

CENTRES = np.array([0.05 + 0.1j, 0.9 + 0.5j, -0.8 + 0.6j, -0.6 - 0.7j, 0.7 - 0.7j])
LAYOUTS = [(True, 0), (True, 1), (True, 5), (False, 1), (False, 5)]
TOLERANCES = [1e-4, 1e-8, 1e-12]


@cache
def domain_of(bounded, holes, scale=1.0):
    curves = [
        shapes.ellipse(0.3, 0.2, CENTRES[0], 0.4),
        Curve(shapes.circle(0.25, CENTRES[1], n=17).nodes[::-1]),
        shapes.starfish(3, 0.15).scaled(0.25).translated(CENTRES[2]),
        shapes.circle(0.15, CENTRES[3]),
        shapes.ellipse(0.3, 0.15, CENTRES[4], 1),
    ]
    outer = shapes.starfish(4, 0.08).scaled(1.8 * scale) if bounded else None
    return Domain(outer, [curve.scaled(scale) for curve in curves[:holes]])


def targets_of(domain):
    parts = []
    for curve in domain.curves:
        fine = curve.resampled(131)
        inward = (-1 if curve is domain.outer else 1) * np.sqrt(curve.area) * fine.normals @ [1, 1j]
        parts.append((fine.nodes + np.array([0, 1e-12, 1e-6, 1e-2, 0.1])[:, None] * inward).ravel())
    return np.concatenate(parts)


def boundary_samples(domain):
    fine = [curve.resampled(600) for curve in domain.curves]
    return np.concatenate([c.nodes for c in fine]), np.concatenate([c.weights for c in fine])


def check(u, exact, tol):
    x = targets_of(u.domain)
    error = relative(u(x), exact(x))
    assert u.error_estimate <= tol
    assert error <= 3 * u.error_estimate


def laplace_condition(kind, field):
    if kind == "robin":
        return Robin(2, 0.5, lambda p: 2 * field.value(p) + 0.5 * field.flux(p))
    return Dirichlet(field.value) if kind == "dirichlet" else Neumann(field.flux)


def harmonic_field(bounded, holes):
    charges = np.array([0.7, -0.4, 0.2, 0.5, -0.3])[:holes]
    return Harmonic(
        0.5 * bounded, CENTRES[:holes] + 0.03, charges, [0.1j] * holes
    ), -2 * np.pi * charges


@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize(("bounded", "holes"), LAYOUTS)
@pytest.mark.parametrize("kinds", ["dirichlet", "neumann", "robin", "neumann dirichlet robin"])
def test_laplace_solutions_meet_the_tolerance(kinds, bounded, holes, tol):
    domain, (field, fluxes) = domain_of(bounded, holes), harmonic_field(bounded, holes)
    kinds = (kinds.split() * 6)[: len(domain.curves)]
    far = {} if bounded else {"total_flux": fluxes.sum()}
    u = laplace.solve(domain, [laplace_condition(kind, field) for kind in kinds], tol=tol, **far)
    z, weights = boundary_samples(domain)
    mean = np.average(field(z), weights=weights) if bounded and set(kinds) == {"neumann"} else 0
    check(u, lambda x: field(x) - mean, tol)
    assert u.flux[int(bounded) :] == pytest.approx(fluxes, abs=30 * tol)
    assert not bounded or abs(u.flux.sum()) < 1e-13


def flow_field(bounded, holes, viscosity=0.7):
    forces = np.array([1 + 2j, -2j, 0.5, -1 + 1j, 1j])[:holes]
    return Flow(0.2 * bounded, CENTRES[:holes] + 0.03, forces, [0.05] * holes, viscosity), -pairs(
        forces
    )


@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize(("bounded", "holes"), LAYOUTS)
@pytest.mark.parametrize("kinds", ["v", "t", "vt", "tv"])
def test_stokes_solutions_meet_the_tolerance(kinds, bounded, holes, tol):
    domain, (field, forces) = domain_of(bounded, holes), flow_field(bounded, holes)
    kinds = (kinds * 6)[: len(domain.curves)]
    conditions = [Velocity(field.value) if kind == "v" else Traction(field.flux) for kind in kinds]
    far = {} if bounded else {"total_force": forces.sum(axis=0)}
    u = stokes.solve(domain, conditions, viscosity=0.7, tol=tol, **far)
    z, weights = boundary_samples(domain)

    def rigid(x):
        return np.stack([pairs(1 + 0 * x), pairs(1j + 0 * x), pairs(1j * x)], axis=-1)

    motion, root = np.zeros(3), np.repeat(np.sqrt(weights), 2)
    if bounded and "v" not in kinds:
        motion = np.linalg.lstsq(
            root[:, None] * rigid(z).reshape(-1, 3), root * field(z).ravel(), None
        )[0]
    check(u, lambda x: field(x) - rigid(x) @ motion, tol)
    mean = np.average(field.pressure(z), weights=weights) if bounded and "t" not in kinds else 0
    assert relative(u.pressure(z), field.pressure(z) - mean) < 500 * tol
    assert np.abs(u.force[int(bounded) :] - forces).max(initial=0) < 100 * tol
    assert bounded or np.abs(u.far_velocity).max() < 10 * tol


@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize(("bounded", "holes"), LAYOUTS[1:])
@pytest.mark.parametrize("floating", ["last", "first"])
def test_conductors_find_their_values(floating, bounded, holes, tol):
    """A circle is an equipotential of any field added to its Kelvin image."""
    domain = domain_of(bounded, holes)
    index = 0 if floating == "first" else len(domain.curves) - 1
    outer = bounded and index == 0
    centre, radius = (0, 2.0) if outer else (CENTRES[index - bounded], 0.15)
    curves = [*domain.curves[:index], shapes.circle(radius, centre), *domain.curves[index + 1 :]]
    poles = [z + 0.03 for z in CENTRES[:holes] if z != centre]

    def exact(x):
        r = x - centre
        direct = [r, radius**2 / r.conj()]
        own = 0 if outer else -0.4 * np.log(np.abs(r) / radius)
        dipoles = sum(
            (0.1 / (direct[0] + centre - z) - 0.1 / (direct[1] + centre - z)).real for z in poles
        )
        return own + dipoles + 0.4 * np.log(1 / radius) * (len(curves) == 1)

    conditions = [Dirichlet(lambda p: exact(p.z))] * len(curves)
    conditions[index] = Conductor(0 if outer else 0.8 * np.pi)
    domain = Domain(curves[0], curves[1:]) if bounded else Domain(None, curves)
    u = laplace.solve(
        domain, conditions, tol=tol, **({} if bounded else {"total_flux": 0.8 * np.pi})
    )
    check(u, exact, tol)
    assert abs(u.conductor_value[index] - exact(curves[index].nodes[0])) < 3 * tol


@pytest.mark.parametrize("tol", TOLERANCES)
@pytest.mark.parametrize(("bounded", "holes"), LAYOUTS[1:])
def test_a_rigid_body_finds_its_motion(bounded, holes, tol):
    """The flow about one circle under a force and a torque, imposed on all other curves."""
    centre, a, force, torque = CENTRES[0], 0.25, 1 + 2j, 0.7
    stokeslet = Flow(0, [centre], [force], [0], 2)

    def exact(x):
        r = x - centre
        rest = -(a**2) * np.conj(force) / r.conj() ** 2 / 2 + 1j * torque / r.conj()
        return stokeslet(x) + pairs(rest) / (8 * np.pi)

    given = domain_of(bounded, holes)
    domain = Domain(given.outer, [shapes.circle(a, centre), *given.holes[1:]])
    conditions = [Velocity(lambda p: exact(p.z))] * len(domain.curves)
    conditions[bounded] = RigidBody(pairs(force), torque)
    u = stokes.solve(
        domain, conditions, viscosity=2, tol=tol, total_force=None if bounded else -force
    )
    check(u, exact, tol)
    assert (
        relative(u.body_velocity[int(bounded)], pairs(force * (0.5 - np.log(a)) / (8 * np.pi)))
        < 10 * tol
    )
    assert u.angular_velocity[int(bounded)] == pytest.approx(torque / (8 * np.pi * a**2), 10 * tol)


def test_a_free_container_moves_as_if_it_were_driven():
    domain, spin = domain_of(True, 1), Velocity(lambda p: (1 - p.y, p.x))
    free = stokes.solve(domain, [RigidBody((1, 2), 3), spin])
    drift, rate = free.body_velocity[0] @ [1, 1j], free.angular_velocity[0]
    driven = stokes.solve(
        domain, [Velocity(lambda p: drift + 1j * rate * (p.z - domain.outer.centroid)), spin]
    )
    assert np.append(driven.force[0], driven.torque[0]) == pytest.approx([-1, -2, -3], 1e-11)


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("equation", [laplace, stokes])
def test_the_iteration_gives_the_dense_solution(equation, bounded, monkeypatch):
    domain = domain_of(bounded, 5)
    if equation is laplace:
        kinds = [
            Conductor(1),
            Dirichlet(lambda p: p.x),
            Neumann(1),
            Robin(1, 1, 2),
            Dirichlet(0),
            Conductor(),
        ]
    else:
        kinds = [
            RigidBody((1, 0), 1),
            Velocity(lambda p: (p.y, 1)),
            Traction((1, 2)),
            RigidBody(),
            Velocity(0),
            Velocity(0),
        ]
    solutions = []
    for limit in (0, 10**4):
        monkeypatch.setattr(refinement, "DENSE", limit)
        solutions.append(equation.solve(domain, kinds[: len(domain.curves)], tol=1e-10))
    x = targets_of(domain)
    assert 0 < relative(solutions[0](x), solutions[1](x)) < 1e-9


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("bounded", [True, False])
def test_scaled_problems_give_the_same_digits(scale, bounded):
    def solve(s):
        domain, x = domain_of(bounded, 5, s), s * targets_of(domain_of(bounded, 5))
        count = len(domain.curves)
        kinds = [
            Neumann(lambda p: p.x / s**2),
            Dirichlet(lambda p: p.y / s),
            Robin(1, s, 1),
            Conductor(1),
        ] * 2
        u = laplace.solve(domain, kinds[:count])
        kinds = [
            Traction(lambda p: (p.y / s**2, 1 / s)),
            Velocity((1, 0)),
            RigidBody((0, 1), s),
        ] * 2
        flow = stokes.solve(domain, kinds[:count], tol=1e-11)
        return u(x), u.flux, flow(x), flow.force, flow.torque / s

    for scaled, plain in zip(solve(scale), solve(1.0)):
        assert relative(scaled, plain) < 1e-12


@pytest.mark.parametrize("radius", [1, np.exp(0.5), 1 / 8, 8])
def test_no_size_of_circle_is_degenerate(radius):
    circle, x = shapes.circle(radius), radius * np.array([0.3j, 0.99])
    assert relative(laplace.solve(circle, Robin(1, 1, 2))(x), np.full(2, 2)) < 1e-13
    u = stokes.solve(Domain(holes=[circle]), Velocity((1, 2)))
    assert relative(u(1 / x * radius**2), np.array([[1, 2]] * 2)) < 1e-13


@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("hole", [Velocity, Traction])
def test_the_stream_functions_differences_are_the_flux_between_points(bounded, hole):
    domain, (field, forces) = domain_of(bounded, 1), flow_field(bounded, 1)
    conditions = [Velocity(field.value)] * bounded + [
        hole(field.value if hole is Velocity else field.flux)
    ]
    far = {} if bounded else {"total_force": forces[0], "far_gradient": [[1, 2], [0.5, -1]]}
    u = stokes.solve(domain, conditions, viscosity=0.7, **far)
    s, weights = np.polynomial.legendre.leggauss(80)
    for start, end in [(domain.holes[0].nodes[0], 1.5 + 0.5j), (-0.5j, 1.1j + 1.1)]:
        velocity = u(start + (end - start) * (s + 1) / 2) @ [1, 1j]
        flux = weights @ (velocity.conj() * (end - start)).imag / 2
        assert u.stream_function(end) - u.stream_function(start) == pytest.approx(flux, abs=1e-12)
