"""Sections against closed forms."""

import numpy as np
import pytest
from builders import box, near

from bie2d import Curve, Domain, edges, sections, shapes


def test_half_a_disk():
    found = sections.properties(Curve.from_edges([edges.line(-1, 1), edges.arc(1, 1j, -1)]))
    assert near(found.area, np.pi / 2, 1e-13) and near(found.centroid, 4j / 3 / np.pi, 1e-13)
    assert near(found.torsion_constant, np.pi / 2 - 4 / np.pi, 1e-9)
    assert near(found.shear_centre, 8j / 5 / np.pi, 1e-9)


@pytest.mark.parametrize("nu", [0, 0.3])
def test_the_shear_area_of_a_disk(nu):
    found = sections.properties(shapes.circle(1, 5 + 2j), poisson=nu).shear_areas
    assert near(found, np.full(2, 6 * np.pi * (1 + nu) ** 2 / (7 + 14 * nu + 8 * nu**2)), 1e-9)


def test_an_ellipse_warps_as_x_y():
    found = sections.properties(shapes.ellipse(2e-3, 1e-3, angle=0.4))
    assert near(found.warping_constant, (3 / 5) ** 2 * np.pi * 8e-18 / 24, 1e-9)


def test_materials_weight_the_integrals():
    found = sections.properties(shapes.circle(2), materials=[(shapes.circle(), 5)])
    assert near(found.torsion_constant, np.pi / 2 * 20, 1e-9) and near(found.area, 8 * np.pi, 1e-12)
    layers = sections.properties(box(0, 1 + 2j), materials=[(box(0, 1 + 1j), 3)])
    assert near(layers.centroid, 0.5 + 0.75j, 1e-13) and near(layers.shear_areas[0], 10 / 3, 1e-9)


def test_an_unbounded_section_is_refused():
    with pytest.raises(ValueError, match="bounded"):
        sections.properties(Domain(holes=[shapes.circle()]))
