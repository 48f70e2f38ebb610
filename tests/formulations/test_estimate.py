"""The estimate against the true error, on problems that amplify errors."""

import sys
import warnings

import numpy as np
import pytest
from builders import box, near
from exact import ROOT

from bie2d import AccuracyWarning, Domain, Slit, edges, elasticity, helmholtz, laplace, shapes
from bie2d.linalg import solving

sys.path.append(str(ROOT / "benchmarks"))
import amplifiers_loaded  # noqa: F401  # these add their families
import amplifiers_revolved  # noqa: F401
from amplifiers import CLAMPED, COLD, FAMILIES, FREE, HOT, INSULATED, verdicts

ENDS = {"left": COLD, "right": HOT, ...: INSULATED}
# With the seed below, rounding limits these families from these tolerances on.
WARNS_FROM = {
    "crescent": 1e-5,
    "nearly_touching_cylinders": 1e-9,
    "near_a_resonance": 1e-13,
    "piston_at_low_frequency": 1e-13,
    "slender_channel": 1e-13,
    "small_soft_scatterer": 1e-13,
    "thin_ring": 1e-9,
}


@pytest.mark.parametrize(
    ("family", "tol"),
    [
        pytest.param(family, tol, id=f"{family.__name__}-{tol}")
        for family in FAMILIES
        for tol in [1e-2, 1e-5, 1e-9, *[1e-13] * (family.__module__ == "amplifiers")]
    ],
)
def test_the_estimate_bounds_the_error_and_warns_only_if_it_must(family, tol):
    u, found = verdicts(family, np.random.default_rng(3), tol)
    for each in found:
        assert each.error <= max(3 * each.promise, 5 * (each.stated or 0)), each
    if found[0].promise == tol:
        assert found[0].error <= 5 * max(u.error_estimate, 3e-14)
    if u is not None:
        assert (u.error_estimate > tol) == (tol <= WARNS_FROM.get(family.__name__, 0))


@pytest.mark.parametrize("cost", [0, 1e12], ids=["skeletons", "fronts"])
@pytest.mark.parametrize("k", [1e8, 1e14, 1e20])
def test_a_floating_conductor_finds_its_level_at_any_contrast(k, cost, monkeypatch):
    monkeypatch.setattr(solving, "_SKELETON_FLOPS", cost)
    layers = [(box(0.7, 0.8 + 1j), k), (box(0.8, 0.9 + 1j), 3 * k), (box(0.2, 0.3 + 1j), k**0.5)]
    u = laplace.solve(box(0, 1 + 1j), ENDS, materials=layers, tol=1e-9)
    resistances = np.cumsum([0.2, 0.1 / k**0.5 + 0.4, 0.1 / k + 0.1 / 3 / k + 0.1])
    assert near(u([0.2 + 0.5j, 0.7 + 0.3j]), resistances[:2] / resistances[2], 1e-9)


def test_parts_that_only_poor_contacts_join_share_one_free_constant():
    contacts = [(Slit(edges.line(x, x + 1j)), 1e12) for x in (0.3, 0.6)]
    u = laplace.solve(box(0, 1 + 1j), laplace.Neumann(lambda p: p.nx), contacts=contacts, tol=1e-9)
    assert near(np.diff(u([0.1 + 0.5j, 0.4 + 0.5j, 0.9 + 0.5j])), [1e12, 1e12], 1e-9)


def test_a_stiff_part_between_rollers_finds_its_place():
    parts = [(box(0.4, 0.6 + 1j), elasticity.Material(1e20, 0))]
    sides = {"left": CLAMPED, "right": elasticity.Pressure(-1), ...: elasticity.Roller()}
    u = elasticity.solve(box(0, 1 + 1j), sides, poisson=0, materials=parts, tol=1e-4)
    assert near(u(0.5 + 0.5j), [0.4, 0], 1e-6)


def test_a_slender_cantilever_keeps_its_digits():
    beam, length = box(0, 400 + 1j), 400
    u = elasticity.solve(
        beam, {"left": CLAMPED, ...: FREE}, poisson=0, body_force=(0, -1), tol=1e-8
    )
    assert near(u(length + 0.5j)[1], -1.5 * length**4 * (1 + 0.8 / length**2), 1e-8)
    assert len(u.curves) == 1


def test_free_expansion_has_no_energy_and_no_warning():
    parts = [(box(x, x + 1 + 1j), elasticity.Material(10**x, 0.3, 1e-3)) for x in (0, 1, 2)]
    assert abs(elasticity.solve(box(0, 3 + 1j), FREE, materials=parts, tol=1e-8).energy) < 1e-20


def test_a_resonance_is_refused_on_the_first_nodes():
    sizes = []

    def data(p):
        sizes.append(p.x.size)
        return 1 + p.x

    with pytest.raises(ValueError, match="is an eigenvalue"):
        helmholtz.solve(shapes.rectangle(1, 1), helmholtz.Dirichlet(data), k=np.pi * 2**0.5)
    assert sizes[-1] < 500


def test_modes_past_the_limit_are_refused_before_any_search():
    with pytest.raises(ValueError, match="mode 1 is about"):
        helmholtz.eigenmodes(shapes.rectangle(2000, 1), COLD, 1)


def test_a_value_within_the_blend_of_a_jump_warns():
    u = laplace.solve(box(0, 1 + 1j), {"left": HOT, ...: COLD}, tol=1e-8)
    assert near(u(1e-9 + 1e-9j), 0.5, 1e-8)
    with pytest.warns(AccuracyWarning, match="beside a jump"):
        u(1e-18 + 2e-18j)


def test_a_crack_tip_near_an_interface_takes_few_nodes():
    crack, block = Slit(edges.line(-1, -1e-6)), [(box(-3j, 3 + 3j), elasticity.Material(10, 0.3))]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        u = elasticity.solve(Domain(holes=[crack]), elasticity.Pressure(1), materials=block)
    assert u._answer.faces.all.size < 5000 and u.error_estimate < 1e-7


def test_a_vertex_outside_a_body_has_its_given_value():
    data = laplace.Dirichlet(lambda p: p.x**2 + p.x)
    u = laplace.solve(Domain(holes=[shapes.rectangle(1, 1)]), data, far_gradient=(1, 0))
    assert abs(u(0.5 + 0.5j) - 0.75) < 1e-12
