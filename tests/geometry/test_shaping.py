"""Fillets, offsets, mirror images and combinations, against exact areas and against Shapely."""

import numpy as np
import pytest
from builders import box, near
from hypothesis import given, settings
from hypothesis import strategies as st

from bie2d import Curve, Domain, GeometryError, edges, laplace, shapes

ELL = Curve.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j], names=list("abcdef"))
WHOLE = st.integers(0, 4)


@st.composite
def on_a_grid(draw):
    """Whole coordinates make shared sides and tangencies common."""
    corner, size = complex(draw(WHOLE), draw(WHOLE)), draw(st.integers(1, 3))
    square = box(corner, corner + size + 1j * draw(st.integers(1, 3)))
    half = [
        edges.line(corner, corner + 2 * size),
        edges.arc(corner + 2 * size, corner + size * (1 + 1j), corner),
    ]
    return draw(
        st.sampled_from(
            [square, square.filleted(0.5), shapes.circle(size, corner), Curve.from_edges(half)]
        )
    )


def area_of(operation):
    try:
        return operation().area
    except GeometryError as error:
        assert "nothing is left" in str(error)
        return 0.0


@settings(max_examples=80, deadline=None, derandomize=True)
@given(on_a_grid(), on_a_grid())
def test_areas_add_up_and_agree_with_shapely(a, b):
    union, common, rest = (area_of(own) for own in (lambda: a | b, lambda: a & b, lambda: a - b))
    assert near(union + common, a.area + b.area, 1e-12) and near(rest + common, a.area, 1e-12)
    assert near(union, (Domain(a).to_shapely() | Domain(b).to_shapely()).area, 1e-5)


@settings(max_examples=50, deadline=None, derandomize=True)
@given(on_a_grid(), on_a_grid(), st.sampled_from([-0.7, -0.25, 0.25, 1.0]))
def test_offsets_agree_with_shapely(a, b, distance):
    shape = a | b
    polygon = shape.to_shapely()
    if distance > 0:  # Shapely's own offset of a union errs at some notches
        polygon = [Domain(own).to_shapely().buffer(distance, quad_segs=512) for own in (a, b)]
    expected = (polygon[0] | polygon[1] if distance > 0 else polygon.buffer(distance, 512)).area
    assert abs(area_of(lambda: shape.offset(distance)) - expected) < 1e-4 * shape.area


def test_offsets_are_exact():
    assert near(ELL.offset(0.1).area, 3 + 0.8 + 0.01 * (5 * np.pi / 4 - 1), 1e-13)
    oval = shapes.ellipse(2, 1)
    assert near(oval.offset(0.3).area, oval.area + 0.3 * oval.length + 0.09 * np.pi, 1e-12)
    folded = Domain(oval).to_shapely().buffer(-0.8).area
    assert near(oval.offset(-0.8).area, folded, 1e-4)


def test_fillets_keep_names_and_areas():
    rounded = ELL.filleted(0.25, [1.1 + 0.9j, 0.1])
    assert [edge.name for edge in rounded.edges] == [None, "a", "b", "c", None, "d", "e", "f"]
    assert near(rounded.area, 3, 1e-14) and rounded.corners.size == 4
    assert near(box(0, 3 + 1j).filleted(0.5).area, 2 + np.pi / 4, 1e-14)
    with pytest.raises(GeometryError, match=r"fillet at \(2, 0\) does not fit"):
        ELL.filleted(0.6)


def test_a_fillet_touches_curved_edges():
    part = (shapes.circle() | box(-0.3j, 3 + 0.3j)).filleted(0.2, [1 + 0.3j, 1 - 0.3j])
    assert part.outer.corners.size == 2 and len(part.regions) == 1


def test_a_mirror_image_joins_its_original():
    whole = ELL | ELL.mirrored(0, 1j)
    assert near(whole.area, 6, 1e-14) and "f" not in {edge.name for edge in whole.outer.edges}
    assert near(
        laplace.solve(whole, {"a": laplace.Dirichlet(2), ...: laplace.Neumann(0)})(1j), 2, 1e-11
    )


def test_the_plane_less_a_shape_is_unbounded():
    outside = Domain(holes=[]) - (shapes.circle() | shapes.circle(1, 1))
    assert not outside.bounded and outside.contains([5 + 0j, 0.5]).tolist() == [True, False]


def test_only_the_rotor_turns(tmp_path):
    import json

    import bie2d

    def feature(name, *rings):
        shape = {
            "type": "Polygon",
            "coordinates": [[[z.real, z.imag] for z in [*r, r[0]]] for r in rings],
        }
        return {"type": "Feature", "id": name, "geometry": shape}

    bar = [1 + 0.2j, -1 + 0.2j, -1 - 0.2j, 1 - 0.2j]
    parts = [feature("air", [2 + 2j, -2 + 2j, -2 - 2j, 2 - 2j], bar), feature("rotor", bar)]
    (tmp_path / "a.geojson").write_text(json.dumps(parts))
    turned = bie2d.read(tmp_path / "a.geojson", regions=True).rotated(0.5, regions=["rotor"])
    air, rotor = turned.regions
    assert (air.name, rotor.name) == ("air", "rotor") and near(air.area, 15.2, 1e-13)
    assert rotor.contains(0.9 * np.exp(0.5j)) and air.contains(0.9 + 0j)
