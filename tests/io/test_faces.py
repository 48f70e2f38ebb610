"""Drawings with shared lines, and what their own programs show of them."""

import json

import numpy as np
import pytest
import shapely
from builders import dxf, near, svg

import bie2d
from bie2d import GeometryError, GeometryNotice, laplace

FRAME = '<rect width="100" height="100" fill="none" stroke="black"/>'
FOAM = '<rect id="foam" x="10" y="10" width="80" height="40" fill="red"/>'
SIDES = ("cold", [0, 3]), ("hot", [2j, 3 + 2j]), ("side", [0, 2j]), ("side", [3, 3 + 2j])


def areas(domain):
    return {region.name: round(region.area, 9) for region in domain.regions}


def names(domain):
    return {edge.name for curve in domain.curves for edge in curve.edges}


def test_a_wall_with_a_seam_a_text_and_a_hatch(tmp_path):
    def more(space):
        space.add_text("brick").set_placement((1, 1))
        hatch = space.add_hatch(dxfattribs={"layer": "wool"})
        hatch.paths.add_polyline_path([(0, 0), (3, 0), (3, 0.5), (0, 0.5)])

    path = dxf(
        tmp_path / "a.dxf", *SIDES, ("seam", [-1 + 0.5j, 4 + 0.5j]), ("0", [0, 2]), more=more
    )
    wall = bie2d.read(path, regions=True)
    assert areas(wall) == {"brick": 4.5, "wool": 1.5} and wall.without(
        "wool"
    ).area == pytest.approx(4.5)
    faces = {"cold": laplace.Dirichlet(0), "hot": laplace.Dirichlet(1), ...: laplace.Neumann(0)}
    u = laplace.solve(wall, faces, materials={"wool": 0.1}, contacts=[("seam", 1)], tol=1e-9)
    assert near(u.flux_through("hot"), 3 / 7.5, 1e-9)
    with pytest.raises(ValueError, match=r"'woll'.*'wool'"):
        wall.without("woll")


def test_a_refusal_names_the_option(tmp_path):
    path = dxf(tmp_path / "a.dxf", ("0", [0, 1, 1 + 1j, 1j, 0, 1 + 1j]))
    with pytest.raises(GeometryError, match="regions=True"):
        bie2d.read(path)


@pytest.mark.parametrize("gap", [1e-9, 1e-6, 1e-3, -1e-4])
def test_gaps_as_cad_leaves_them(gap, tmp_path):
    path = dxf(tmp_path / "a.dxf", *SIDES, ("seam", [gap + 1j, 3 - gap + 1j]))
    assert [region.area for region in bie2d.read(path, regions=True).regions] == pytest.approx(
        [3, 3], 1e-8
    )
    if gap == 1e-3:
        with pytest.warns(GeometryNotice, match="changes what is connected to what"):
            bie2d.read(path, regions=True)


@pytest.mark.parametrize("seed", range(6))
def test_random_lines_and_circles_have_shapelys_faces(seed, tmp_path):
    random = np.random.default_rng(seed)
    lines, circles = random.normal(size=(7, 2, 2)), random.uniform(0.2, 1, (3, 3))

    def more(space):
        for x, y, radius in circles:
            space.add_circle((x, y), radius)

    path = dxf(tmp_path / "a.dxf", *(("0", own @ [1, 1j]) for own in lines), more=more)
    flat = [
        *shapely.linestrings(lines),
        *(shapely.Point(c[:2]).buffer(c[2], 512).exterior for c in circles),
    ]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(flat)]))
    found = [region.area for region in bie2d.read(path, regions=True).regions]
    assert found == pytest.approx(sorted(shapely.area(faces))[::-1], abs=1e-5)


def test_fills_stack_as_painted(tmp_path):
    core = '<rect id="core" x="50" y="30" width="30" height="40" fill="blue"/>'
    found = bie2d.read(svg(tmp_path / "a.svg", FRAME + FOAM + core), regions=True)
    assert areas(found) == {None: 6200, "foam": 2600, "core": 1200}
    erased = svg(tmp_path / "b.svg", FRAME + FOAM + '<circle cx="50" cy="30" r="10" fill="white"/>')
    assert near(bie2d.read_regions(erased, "foam")[0].area, 3200 - 100 * np.pi, 1e-12)
    with pytest.warns(GeometryNotice, match="'fome'"):
        bie2d.read(svg(tmp_path / "d.svg", FRAME + FOAM), without=["fome"])
    hidden = '<circle cx="50" cy="30" r="9" fill="none" stroke="red" stroke-width="thin"/>'
    assert not bie2d.read(svg(tmp_path / "c.svg", hidden + FOAM)).holes


def test_no_current_passes_a_point_of_contact(tmp_path):
    body = '<path fill-rule="evenodd" d="M0 0H100V40H0Z M50 0L70 15L50 30L30 15Z"/>'
    plate = bie2d.read(svg(tmp_path / "a.svg", body), corners="keep")
    ends = {lambda p: p.x < 1e-9: laplace.Dirichlet(0), lambda p: p.x > 99.9: laplace.Dirichlet(1)}
    u = laplace.solve(plate, {**ends, ...: laplace.Neumann(0)}, tol=1e-8)
    assert abs(u.flux_through(lambda p: p.x > 99.9) - 0.2170528) < 1e-6


def test_layers_ignore_case_and_follow_the_code_page(tmp_path):
    runs = ("Стена", [0, 2, 2 + 1j]), ("Стена".upper(), [2 + 1j, 1j, 0])
    assert names(bie2d.read(dxf(tmp_path / "a.dxf", *runs, encoding="cp1251"), corners="keep")) == {
        "Стена"
    }


def test_surveyed_lines_stay_straight_and_keep_their_names(tmp_path):
    ring, path = shapely.Point(0, 0).buffer(1, 6), tmp_path / "a.geojson"
    path.write_text(shapely.to_geojson(ring))
    assert near(bie2d.read(path, corners="keep").area, ring.area, 1e-14)
    lines = {"river": [[0, 0], [4, 0]], "divide": [[4, 0], [4, 3], [0, 0]]}
    features = [
        {"id": k, "geometry": {"type": "LineString", "coordinates": z}} for k, z in lines.items()
    ]
    path.write_text(json.dumps({"features": features}))
    assert names(bie2d.read(path, corners="keep")) == set(lines)
