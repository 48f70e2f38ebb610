import numpy as np
import pytest
import skrf
from builders import box, near
from scipy import special

from bie2d import Domain, laplace, lines, shapes
from bie2d.lines import Material

MU0, COPPER = 4e-7 * np.pi, Material(conductivity=5.8e7)
EPSILON0 = 1 / (MU0 * 299_792_458**2)


def test_a_coaxial_line_with_a_thick_shield():
    core, gap, tube = (shapes.circle(r * 1e-3) for r in (0.5, 1.5, 1.7))
    parts = [(tube, COPPER), (gap, Material(2, loss_tangent=0.01)), (core, COPPER)]
    line = lines.parameters(Domain(holes=[]), [core, tube], materials=parts, frequencies=[1e5, 0])
    assert near(line.resistance[0], 0.0410605435088325, 1e-9)
    assert near(line.inductance[0], 267.635218941163e-9, 1e-9)
    assert near(line.resistance[1], (4 + 1 / 0.64) / (58 * np.pi), 1e-9)
    assert near(line.capacitance, 4 * np.pi * EPSILON0 / np.log(3), 1e-9)
    assert near(
        line.conductance[:, 0, 0], np.array([2e3 * np.pi, 0]) * line.capacitance[0, 0], 1e-9
    )


def test_a_sweep_is_right_between_its_solves():
    wire, f = shapes.circle(1e-3), np.geomspace(1e2, 1e8, 50)
    parts = [(..., Material(3, conductivity=1e-9)), (wire, COPPER)]
    line = lines.parameters(shapes.circle(3e-3), [wire], materials=parts, frequencies=f)
    kappa = 1e-3 * np.sqrt(2j * np.pi * f * MU0 * 5.8e7)
    inner = kappa / 2 * special.ive(0, kappa) / special.ive(1, kappa) / (58 * np.pi)
    assert near(line.resistance[:, 0, 0] / inner.real, 1, 1e-8)
    inductance = inner.imag / (2 * np.pi * f) + 2e-7 * np.log(3)
    assert near(line.inductance[:, 0, 0] / inductance, 1, 1e-8)
    assert near(line.conductance, 2e-9 * np.pi / np.log(3), 1e-8)


def test_perfect_strips_have_the_capacitance_of_holes(tmp_path):
    shield, strips = box(-3, 3 + 2j), [box(x + 0.5j, x + 1 + 0.7j) for x in (-1.3, 0.1)]
    line = lines.parameters(shield, strips, frequencies=[1e8, 2e8])
    expected = laplace.capacitance_matrix(Domain(shield, strips), tol=1e-9)[1:, 1:]
    assert near(line.capacitance / EPSILON0, expected, 1e-8)
    assert near(line.impedance, np.linalg.inv(expected) * np.sqrt(MU0 / EPSILON0), 1e-8)
    line.to_touchstone(tmp_path / "pair.s4p", 30, 75)
    network = skrf.Network(str(tmp_path / "pair.s4p"))
    turn = 2j * np.pi * 1e8 * 30 / 299_792_458
    exact = np.kron([[np.cosh(turn), 1], [1, np.cosh(turn)]], line.impedance[0]) / np.sinh(turn)
    assert near(network.z[0], exact, 1e-5)
    with pytest.raises(ValueError, match=r"\.s4p"):
        line.to_touchstone(tmp_path / "pair.s2p", 1)


def test_a_short_circuit_is_refused():
    with pytest.raises(ValueError, match="touches"):
        lines.parameters(box(0, 3 + 3j), [box(1, 2 + 1j)], frequencies=[1])
