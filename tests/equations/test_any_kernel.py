"""The rule for any kernel, against closed forms and against the faster kernels."""

import numpy as np
import pytest
from builders import box, near
from scipy.special import iv, ive, kv

import bie2d
from bie2d import Curve, Domain, Slit, edges, equations, helmholtz, laplace, shapes
from bie2d.helmholtz.screened import bessels

HALF_DISK = Curve.from_edges([edges.line(-1, 1), edges.arc(1, 1j, -1)])
ELL = Curve.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j])


class Diffusion(equations.KernelEquation):
    wavenumber = 2j

    def layers(self, x, w, normal):
        z = 2 * abs(w)
        return kv(0, z) / (2 * np.pi), z * kv(1, z) * (normal / w).real / (2 * np.pi)


@pytest.mark.parametrize("shape", [HALF_DISK, shapes.ellipse(1, 0.7, 0.5j)], ids=["edges", "loop"])
def test_values_and_gradients_hold_up_to_the_boundary(shape):
    u = equations.solve(Diffusion(), shape, laplace.Dirichlet(lambda p: np.exp(2 * p.x)), tol=1e-11)
    foot = np.concatenate([edge.at([0.013, 0.4]) for edge in shape.edges])
    z = (foot + np.outer([0, 1e-13, 1e-7, 1e-3, 0.01, 0.3], 0.4j - foot)).ravel()
    assert near(u(z), np.exp(2 * z.real), 1e-11)
    assert near(u.gradient(z), np.outer(np.exp(2 * z.real), [2, 0]), 1e-8)


def test_it_agrees_with_wus_rule_at_a_corner_and_on_a_slit():
    domain = Domain(ELL, [Slit(edges.line(0.3 + 0.4j, 1.4 + 0.6j))])
    sides = [laplace.Dirichlet(lambda p: p.x), laplace.Neumann(0)]
    ours = equations.solve(Diffusion(), domain, sides, tol=1e-7)
    theirs = helmholtz.solve(domain, sides, k=2j, tol=1e-10)
    z = np.array([0.99 + 0.99j, 1.4001 + 0.6j, 0.5 + 0.44j, 1e-9 + 1.5j])
    assert near(ours(z), theirs(z), 1e-7) and near(ours.flux, theirs.flux, 1e-7)


@pytest.mark.parametrize("kappa", [3, 1 - 1j, 1 + 1.9j])
def test_the_table_of_bessel_functions_holds_rounding(kappa):
    r = np.geomspace(1e-30, 200, 3001)
    k0, k1 = bessels(kappa, r)
    assert np.abs(k0 - kv(0, kappa * r)).max() < 1e-13
    assert np.abs(k1 - kappa * r * kv(1, kappa * r)).max() < 1e-14


def test_a_screened_rod_in_a_medium_without_waves(tmp_path):
    rod = [(shapes.circle(), helmholtz.Medium(3j))]
    u = helmholtz.solve(shapes.circle(2), helmholtz.Dirichlet(1), k=0, materials=rod)
    assert near(u(0j), 1 / (iv(0, 3) + 3 * iv(1, 3) * np.log(2)), 1e-12)
    bie2d.save(u, tmp_path / "u.npz")
    assert bie2d.load(tmp_path / "u.npz")(1.5j) == u(1.5j)


@pytest.mark.parametrize("kappa", [30, 2000, 1e6 * (1 - 1j)])
def test_a_thin_skin_takes_few_nodes(kappa):
    u = helmholtz.solve(shapes.circle(), helmholtz.Dirichlet(1), k=1j * kappa, tol=1e-10)
    assert near(u.flux[0], 2 * np.pi * kappa * ive(1, kappa) / ive(0, kappa), 1e-10)
    assert u.domain.n < 100


@pytest.mark.parametrize("kappa", [100, 1e5])
def test_each_corner_takes_a_constant_from_the_flux_into_a_skin(kappa):
    u = helmholtz.solve(box(0, 2 + 1j), helmholtz.Dirichlet(1), k=1j * kappa, tol=1e-9)
    assert near(u.flux[0], 6 * kappa - 16 / np.pi, 1e-9) and u.domain.n < 900
