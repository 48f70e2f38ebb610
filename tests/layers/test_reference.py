"""Layer potentials against values from adaptive quadrature in 170-bit arithmetic."""

import json

import numpy as np
import pytest
from exact import ROOT, Series, pairs, parameters, relative

from bie2d import Curve, laplace, stokes

NAMES = ["starfish", "kite", "ellipse", "peanut"]


def load(name, extra_nodes=0, direction=1):
    case = json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())
    t = direction * parameters(case["n"] + extra_nodes)
    z, f = (Series({k: a + 1j * b for k, a, b in case[key]})(t) for key in ("curve", "density"))
    columns = {key: np.array([row[key] for row in case["rows"]]) for key in case["rows"][0]}
    return Curve(z), {laplace: f.real, stokes: pairs(f)}, columns


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("extra_nodes", "direction"), [(0, 1), (0, -1), (1, 1), (-1, -1)])
@pytest.mark.parametrize("layer", ["single", "double"])
def test_potentials_match_the_reference_on_both_sides(name, extra_nodes, direction, layer):
    curve, density, columns = load(name, extra_nodes, direction)
    u, flow = (getattr(each, f"{layer}_layer")(curve, density[each]) for each in (laplace, stokes))
    x = columns["target"]
    assert relative(u(x), columns[f"laplace_{layer}"]) < 5e-14
    assert relative(u.gradient(x), columns[f"laplace_{layer}_gradient"]) < 2e-13
    assert relative(flow(x), columns[f"stokes_{layer}"]) < 5e-14
    assert relative(flow.pressure(x), columns[f"stokes_{layer}_pressure"]) < 2e-13


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("extra_nodes", "direction"), [(0, 1), (1, -1)])
@pytest.mark.parametrize("layer", ["single", "double"])
@pytest.mark.parametrize("equation", [laplace, stokes])
def test_matrices_to_targets_include_the_correction(name, extra_nodes, direction, layer, equation):
    curve, density, columns = load(name, extra_nodes, direction)
    expected = columns[f"{equation.__name__.split('.')[1]}_{layer}"].ravel()
    for build in (equation.matrix, equation.operator):
        found = build(layer, curve, columns["target"]) @ density[equation].ravel()
        assert relative(found, expected) < 1e-13
