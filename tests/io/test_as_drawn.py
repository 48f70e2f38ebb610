"""Files are read as their programs show them, with exact edges and names."""

import json
import warnings
from pathlib import Path

import dxf_cases
import ezdxf
import numpy as np
import pytest
import shapely
from random_drawings import agreement, drawing

import bie2d
from bie2d import Curve, Domain, GeometryError, GeometryNotice, edges, laplace, shapes

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
BOX = '<rect x="10" y="10" width="80" height="60"/>'


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "shape").write_text(text)
        return bie2d.read(tmp_path / "shape", corners="keep", **options)

    return from_text


@pytest.fixture
def read_dxf(tmp_path):
    def from_drawing(draw, **options):
        document = ezdxf.new()
        draw(document, document.modelspace())
        document.saveas(tmp_path / "part.dxf")
        return bie2d.read(tmp_path / "part.dxf", corners="keep", **options)

    return from_drawing


def svg(body):
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 100 100">{body}</svg>'


@pytest.mark.parametrize("corners", ["round", "keep"])
@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_gives_its_row(name, corners, tmp_path):
    row, path = EXPECTED[name], CASES / name
    if not path.exists():
        document = ezdxf.new()
        getattr(dxf_cases, path.stem)(document, document.modelspace())
        document.saveas(path := tmp_path / name)
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always", GeometryNotice)
        domain = bie2d.read(path, corners=corners, **row.get("options", {}))
    assert domain.area == pytest.approx(row["area"], 0.01)
    assert len(domain.holes) == row["holes"]
    assert row.get("notice", "") in " ".join(str(notice.message) for notice in notices)
    if "last_centroid" in row:
        assert abs(domain.curves[-1].centroid - complex(*row["last_centroid"])) < 0.01


def test_a_plate_has_one_capacity_in_every_format(read, read_dxf):
    def plate(_, space):
        space.add_lwpolyline([(0, 0), (10, 0), (10, 6), (0, 6)], close=True)
        rows = [(2, 2, 0), (5, 2, 1), (5, 4, 0), (2, 4, 1)]
        space.add_lwpolyline(rows, "xyb", close=True, dxfattribs={"layer": "slot"})
        space.add_circle((8, 3), 0.75)

    sides = [edges.line(2 + 2j, 5 + 2j), edges.arc(5 + 2j, 6 + 3j, 5 + 4j)]
    sides += [edges.line(5 + 4j, 2 + 4j), edges.arc(2 + 4j, 1 + 3j, 2 + 2j)]
    exact = Domain(
        shapes.rectangle(10, 6, 5 + 3j), [Curve.from_edges(sides), shapes.circle(0.75, 8 + 3j)]
    )
    drawn = [
        read_dxf(plate),
        read(
            svg(
                '<rect width="10" height="6"/><circle cx="8" cy="3" r=".75" fill="#fff"/>'
                '<path id="slot" d="M2 2H5a1 1 0 0 1 0 2H2a1 1 0 0 1 0-2" fill="#fff"/>'
            )
        ),
        read(
            "CURVEPOLYGON ((0 0, 10 0, 10 6, 0 6, 0 0), COMPOUNDCURVE ((2 2, 5 2), "
            "CIRCULARSTRING (5 2, 6 3, 5 4), (5 4, 2 4), CIRCULARSTRING (2 4, 1 3, 2 2)), "
            "CIRCULARSTRING (7.25 3, 8.75 3, 7.25 3))"
        ),
    ]

    def capacity(domain, hot):
        conditions = {hot: laplace.Dirichlet(1), ...: laplace.Dirichlet(0)}
        return laplace.solve(domain, conditions, tol=1e-11).flux_through(hot)

    for domain, hot in zip(drawn, ["slot", "slot", 1]):
        assert capacity(domain, hot) == pytest.approx(capacity(exact, 1), 1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_random_drawings_agree_with_a_renderer(seed, tmp_path):
    assert agreement(drawing(np.random.default_rng(seed)), tmp_path / "random.svg") > 0.999


LENS = 800 * np.pi / 3 - 200 * 3**0.5
DISK = '<circle cx="50" cy="40" r="10"'


@pytest.mark.parametrize(
    ("body", "area"),
    [
        ('<circle r="20"/><circle cx="20" r="20"/>', 800 * np.pi - LENS),
        ('<circle r="20"/><circle cx="20" r="20" fill="white"/>', 400 * np.pi - LENS),
        ('<path d="M0 0A9 9 0 0 1 18 0z"/><path d="M0 0A9 9 0 0 0 18 0z"/>', 81 * np.pi),
        (f'<rect width="100%" height="100%" fill="navy"/>{DISK} fill="red"/>', 100 * np.pi),
        (f'<rect width="100" height="100" fill="#fff"/>{DISK}/>', 100 * np.pi),
        (f'<rect width="100" height="100"/>{DISK} fill="#fff"/>', 1e4 - 100 * np.pi),
        (f'{BOX}{DISK} style="fill:rgb(9 9 9 / 0)"/>', 4800),
        (
            "<style>*{fill:none!important}rect{stroke:red}</style>"
            f'{BOX}{DISK} style="fill:red"/>',
            4800,
        ),
        (f'<style>svg{{--ink:none}}</style>{BOX}{DISK} style="fill:var(--ink, red)"/>', 4800),
        (f'{BOX}<g color="transparent">{DISK} fill="currentColor"/></g>', 4800),
        (f'{BOX}<g visibility="hidden">{DISK} visibility="visible"/></g>', 4800 - 100 * np.pi),
        ('<rect width="1in" height="3pt" style="transform:scaleX(50%) rotate(.25turn)"/>', 192),
        (
            '<clipPath id="c" clipPathUnits="objectBoundingBox"><rect width=".5" height="1"/>'
            f'</clipPath>{DISK} clip-path="url(#c)"/>',
            50 * np.pi,
        ),
        ('<path d="M0 0Q5-9 10 0S10 0 10 5H0z"/>', 80),
        (
            f'{BOX}{DISK} fill="#fff"/><rect x="35" y="25" width="15" height="30"/>',
            4800 - 50 * np.pi,
        ),
    ],
    ids=range(15),
)
def test_svg_areas_are_exact(body, area, read):
    assert read(svg(body)).area == pytest.approx(area, 1e-11)


def test_a_hole_close_to_the_wall_stays_a_hole(read):
    body = '<circle r="20"/><circle r="5" transform="rotate(10.1) translate(14.999999)"/>'
    with pytest.warns(GeometryNotice, match="as holes"):
        assert read(svg(body)).area == pytest.approx(375 * np.pi, 1e-13)


def test_edges_take_the_names_of_their_parts(read):
    lines = '<path id="top" d="M0 0H4"/><g id="wall"><path d="M4 0V3H0V0"/></g>'
    curve = read(svg(f'<g fill="none" stroke="red">{lines}</g>')).outer
    assert sorted(edge.name for edge in curve.edges) == ["top", "wall", "wall", "wall"]
    ring = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]}
    feature = {"type": "Feature", "properties": {"name": "pond"}, "geometry": ring}
    assert {edge.name for edge in read(json.dumps(feature)).outer.edges} == {"pond"}


def test_blocks_nest_mirror_and_repeat(read_dxf):
    def draw(document, space):
        document.blocks.new("hole").add_circle((1, 0), 0.5)
        document.blocks.new("turned").add_blockref("hole", (0, 0), {"rotation": 45})
        space.add_blockref("turned", (0, 0), {"xscale": -2, "layer": "pins"}).grid((2, 1), (5, 0))

    holes = read_dxf(draw, exterior=True).holes
    assert [hole.area for hole in holes] == pytest.approx([np.pi / 2] * 2, 1e-14)
    assert [hole.centroid for hole in holes] == pytest.approx(
        (-2 + 1j) / 2**0.5 + np.array([0, 5j])
    )
    assert holes[0].edges[0].name == "pins"


def test_a_nurbs_circle_and_a_hatch_are_exact(read_dxf):
    def nurbs(_, space):
        corners = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0)]
        weights, knots = [1, 0.5**0.5] * 2 + [1], [0, 0, 0, 1, 1, 2, 2, 2]
        space.add_rational_spline(corners, weights, 2, knots)
        space.add_line((-1, 0), (1, 0))

    def hatch(_, space):
        path = space.add_hatch().paths.add_edge_path()
        path.add_arc((0, 0), 1, 0, 180)
        path.add_line((-1, 0), (1, 0))

    for draw in nurbs, hatch:
        assert read_dxf(draw).area == pytest.approx(np.pi / 2, 1e-14)


def test_lines_that_miss_by_a_hair_meet_where_they_point(read_dxf):
    def draw(_, space):
        for ends in [((0, 0), (9.996, 0)), ((10, -0.003), (10, 5)), ((10, 5), (0, 0))]:
            space.add_line(*ends)

    with pytest.warns(GeometryNotice, match=r"hairline flaw near \(10, 0\)"):
        assert read_dxf(draw).area == pytest.approx(25, 1e-14)


def test_inner_lines_matter_only_inside(read_dxf):
    def draw(_, space):
        for ends in [(0, 1), (1, 1 + 1j), (1 + 1j, 1j), (1j, 0), (0, 1 + 1j)]:
            space.add_line(*((z.real, z.imag) for z in ends))

    assert read_dxf(draw, exterior=True).holes[0].area == pytest.approx(1)
    with pytest.raises(GeometryError, match="three or more pieces meet"):
        read_dxf(draw)


@pytest.mark.parametrize(
    ("rings", "holes"),
    [
        ("(0 0, 10 0, 10 10, 0 10, 0 -0.002, 0 0)", 0),
        ("(0 0, 10.002 0, 10 -0.002, 10 10, 0 10, 0 0)", 0),
        ("(0 0, 5 0, 4.9 0.1, 5.1 0.1, 5 0, 10 0, 10 10, 0 10, 0 0)", 0),
    ],
    ids=["overshoot", "loop", "self-contact"],
)
def test_hairline_flaws_are_mended(rings, holes, read):
    with pytest.warns(GeometryNotice, match="repaired a hairline flaw near"):
        domain = read(f"POLYGON ({rings})")
    assert domain.area == pytest.approx(100, 2e-4)
    assert len(domain.holes) == holes
    assert 0 < domain.deviation < 0.02


def test_a_hole_on_the_wall_stays_there_unless_corners_are_rounded(read):
    text = "POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), (5 0, 5.1 0.1, 4.9 0.1, 5 0))"
    assert read(text).area == pytest.approx(99.99, 1e-13)
    with pytest.warns(GeometryNotice, match="changes what is connected to what"):
        assert len(bie2d.Domain.from_shapely(shapely.from_wkt(text)).holes) == 1


def test_a_flaw_does_not_block_another_region(read):
    text = "MULTIPOLYGON (((0 0, 4 0, 4 3, 0 3, 0 0)), ((7 0, 8 1, 8 0, 7 1, 7 0)))"
    assert read(text, region=0).area == pytest.approx(12)
    with pytest.raises(GeometryError, match=r"crosses or touches itself near \(7.5, 0.5\)"):
        read(text, region=1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("POLYGON ((0 0, 1 0, NaN 1, 0 0))", "null, NaN or infinite"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1, null], [0, 1]]]}', "null, NaN"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], null, [0, 1]]]}', "null, NaN"),
        ("CURVEPOLYGON (CIRCULARSTRING (0 0, 1 1, 2 0, 0 0))", "3, 5, 7"),
        (svg('<rect width="1e999" height="1"/>'), "NaN or infinite"),
        (svg('<path d="M0 0C1e999 0 1 1 0 1z"/>'), "NaN or infinite"),
        (svg('<rect id="a" width="wide" height="1"/>'), "malformed <rect> 'a'"),
        (
            svg(
                '<mask id="m"><rect width="9" height="9" mask="url(#m)"/></mask>'
                '<circle r="1" mask="url(#m)"/>'
            ),
            "nested more than",
        ),
    ],
    ids=range(8),
)
def test_a_bad_value_gets_our_own_message(text, words, read):
    with pytest.raises(GeometryError, match=words):
        read(text)


def karman_trefftz(s, power=1.9):
    c = -0.08 + 1.08 * np.exp(1j * s)
    w = ((c - 1) / (c + 1)) ** power
    stretch = 4 * power**2 * w / ((1 - w) ** 2 * (c * c - 1))
    return power * (1 + w) / (1 - w), 1 - abs(2 * np.sin(s) / stretch) ** 2


@pytest.mark.parametrize("corners", ["round", "keep"])
@pytest.mark.parametrize("power", [1.9, 2.0])
def test_a_table_gives_an_airfoils_pressure(power, corners):
    table = np.append(power, karman_trefftz(np.linspace(0, 2 * np.pi, 61)[1:-1], power)[0])
    curve = Curve.from_points(table, corners=corners)
    u = laplace.solve(Domain(holes=[curve]), laplace.Neumann(0), far_gradient=(1, 0), tol=1e-8)
    z, pressure = karman_trefftz(np.linspace(0.6, 2 * np.pi - 0.6, 301), power)
    assert np.abs(curve.project(z).distance).max() < 2e-4
    assert (
        np.abs(1 - (u.gradient(z) ** 2).sum(axis=1) - pressure)[u.domain.contains(z)].max() < 0.01
    )
    assert (power in curve.corners) == (corners == "keep" or power == 2)  # too thin to round
    assert np.all(np.abs(curve.corners - power) < 0.02)
