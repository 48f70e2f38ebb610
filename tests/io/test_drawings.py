"""WKT, GeoJSON, SVG and DXF files, and the project's own shape files."""

import json
import sys

import ezdxf
import numpy as np
import pytest
from exact import ROOT, relative

import bie2d
from bie2d import GeometryError, GeometryNotice, laplace

OUTER, HOLE = [[0, 0], [4, 0], [4, 3], [0, 3], [0, 0]], [[1, 1], [2, 1], [2, 2], [1, 2], [1, 1]]
POLYGON = {"type": "Polygon", "coordinates": [OUTER, HOLE]}
WKT = "POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0), (1 1, 2 1, 2 2, 1 2, 1 1))"


@pytest.fixture
def read(tmp_path):
    def from_text(text, name="shape", encoding="utf-8", **options):
        (tmp_path / name).write_text(text, encoding=encoding)
        return bie2d.read(tmp_path / name, **options)

    return from_text


def feature(geometry):
    return {"type": "Feature", "properties": {"name": "[[[ é"}, "geometry": geometry}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        WKT,
        f"# exported\nSRID=4326;{WKT.lower()};\n",
        f'id,WKT\n1,"{WKT}"\n',
        "LINESTRING Z (0 0 1, 4 0 1, 4 3 1)\nLINESTRING (4 3, 0 3, 0 0)\n"
        "LINEARRING (1 1, 2 1, 2 2, 1 2, 1 1)",
        json.dumps(POLYGON, indent=2),
        json.dumps(
            {"type": "FeatureCollection", "features": [feature(None), feature(POLYGON)]},
            ensure_ascii=False,
        ),
        json.dumps(
            {"type": "MultiPolygon", "coordinates": [[OUTER[:-1], [[*p, 9] for p in HOLE]]]}
        ),
        json.dumps({"type": "MultiLineString", "coordinates": [HOLE, OUTER]}),
        "\n".join(
            json.dumps(feature({"type": "LineString", "coordinates": r}))
            for r in (OUTER, HOLE, OUTER)
        ),
    ],
    ids=range(9),
)
def test_features_give_the_polygon_with_its_hole(text, encoding, read):
    assert [curve.area for curve in read(text, encoding=encoding).curves] == pytest.approx(
        [12, 1], 1e-4
    )


def svg(body, root='viewBox="-5 -5 20 20" width="7cm" height="3cm"'):
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- é --><svg {spaces} {root}>{body}</svg>'


BOX, FAR = '<rect width="4" height="3"/>', '<circle cx="9" cy="9" r="1"'


@pytest.mark.parametrize(
    "text",
    [
        svg(BOX),
        svg(BOX, ""),
        svg(BOX, 'viewBox="0,0,8,8" width="100%"'),
        svg('<path d="M0 0h4v3H0"/>'),
        svg('<polygon points="0,0 4,0 4,3 0,3"/>'),
        svg('<g fill="none" stroke="red"><path d="M0 0H4V3"/><polyline points="0,0 0,3 4,3"/></g>'),
        svg(
            '<g transform="translate(4 0)">'
            '<rect width="1" height="2" transform="rotate(90) scale(3 2)"/></g>'
        ),
        svg('<defs><rect id="a" x="-1" width="4" height="3"/></defs><use xlink:href="#a" x="1"/>'),
        svg('<symbol id="a"><rect width="4" height="3"/></symbol><use href="#a"/>'),
        svg(BOX + BOX + '<path d="M4 3H0V0H4z"/>'),
        svg(
            BOX
            + f'<g display="none">{FAR}/></g>{FAR} style="visibility:hidden"/>{FAR} fill="none"/>'
        ),
        svg(
            BOX
            + f'<g opacity="0">{FAR} style="fill:red"/></g>'
            + f"<clipPath>{FAR}/></clipPath><text>a</text>"
        ),
        svg(BOX + f'{FAR} class="off"/><style>.off {{ display: none }}</style>'),
    ],
    ids=range(13),
)
def test_svg_keeps_its_units_and_flips_y(text, read):
    (curve,) = read(text).curves
    assert curve.area == pytest.approx(12, 1e-4)
    assert abs(curve.centroid - (2 - 1.5j)) < 1e-4


@pytest.mark.parametrize(
    "shape",
    [
        '<circle r="2" transform="matrix(1 0 0.5 1.5 1 2)"/>',
        '<ellipse cx="1" cy="2" rx="3" ry="2"/>',
        '<path transform="translate(1 2) skewX(30)" d="M3 0A3 2 0 0 0-3 0a3 2 0 0 0 6 0"/>',
    ],
)
def test_svg_ellipses_stay_exact(shape, read):
    curve = read(svg(shape)).outer
    assert curve.area == pytest.approx(6 * np.pi, 1e-13)
    assert abs(curve.centroid - (1 - 2j)) < 1e-13
    assert curve.deviation == 0


def test_svg_curves_are_followed_within_the_smoothing(read):
    curve = read(svg('<path d="M0 0Q1-4 2 0z"/>'), smoothing=1e-5).outer
    x = np.linspace(0, 2, 200)
    assert np.abs(curve.project(x + 2j * x * (2 - x)).distance).max() <= curve.deviation <= 1e-5


def test_skipped_parts_are_reported(read):
    body = BOX + f'{FAR} display="none"/><text>a</text><line x2="9" stroke="red"/>'
    with pytest.warns(GeometryNotice, match=r"text \(1\), hidden shapes \(1\), open pieces \(1\)"):
        read(svg(body))


def slot(space):
    space.add_line((0, 1), (4, 1))
    space.add_arc((0, 0), 1, 90, 270)
    space.add_line((0, -1 + 1e-9), (4, -1))
    space.add_line((4, -1), (0, -1))
    space.add_arc((-4, 0), 1, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})
    space.add_line((4, 1), (9, 9))


def bulged(space):
    space.add_lwpolyline([(0, 1, 0), (4, 1, -1), (4, -1, 0), (0, -1, -1)], "xyb", close=True)
    space.add_text("a")
    space.doc.layers.add("off").off()
    space.add_circle((20, 0), 1, dxfattribs={"layer": "OFF"})


def block(space):
    points = [(0, -2, 0), (8, -2, 1), (8, 2, 0), (0, 2, 1)]
    space.doc.blocks.new("slot").add_polyline2d(points, format="xyb", close=True)
    space.add_blockref("slot", (4, 0), {"xscale": -0.5, "yscale": 0.5})


def splined(space):
    space.add_lwpolyline([(4, 1), (0, 1)])
    space.add_ellipse((4, 0), (0, 1), 1, np.pi, 2 * np.pi)
    space.add_rational_spline([(0, 1), (-1, 1), (-1, 0)], [1, 0.5**0.5, 1], degree=2)
    space.add_lwpolyline([(-1, 0, 2**0.5 - 1), (0, -1, 0), (4, -1, 0)], "xyb")


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize("draw", [slot, bulged, block, splined])
def test_dxf_pieces_are_chained_into_a_loop(draw, form, tmp_path):
    document = ezdxf.new()
    draw(document.modelspace())
    document.saveas(tmp_path / "part.dxf", fmt=form)
    (curve,) = bie2d.read(tmp_path / "part.dxf").curves
    assert curve.area == pytest.approx(8 + np.pi, 1e-3)
    assert abs(curve.centroid - 2) < 1e-3


def test_dxf_lines_may_end_in_spaces(tmp_path):
    document = ezdxf.new()
    document.modelspace().add_circle((0, 0), 2)
    path = tmp_path / "part.dxf"
    document.saveas(path)
    path.write_bytes(b"  \n".join(path.read_bytes().splitlines()))
    assert bie2d.read(path).area == pytest.approx(4 * np.pi, 1e-14)


@pytest.mark.parametrize("name", ["\u8868\u793a", "\u56f3\u8868"])
def test_a_shift_jis_name_does_not_spoil_geojson(name, read):
    text = json.dumps(feature(POLYGON) | {"properties": {"name": name}}, ensure_ascii=False)
    assert read(text, encoding="cp932").area == pytest.approx(11, 1e-4)


def test_dxf_circles_and_ellipses_stay_exact_among_open_arcs(tmp_path):
    document = ezdxf.new()
    space = document.modelspace()
    space.add_circle((0, 0), 2)
    space.add_ellipse((9, 1), (3, 4), 0.2)
    space.add_arc((0, 9), 1, 0, 180)
    space.add_arc((0, 9), 1, 180, 360)
    space.add_arc((0, 0), 3, 10, 100)
    document.saveas(tmp_path / "part.dxf")
    with pytest.warns(GeometryNotice, match=r"open pieces \(1\)"):
        domain = bie2d.read(tmp_path / "part.dxf", exterior=True)
    assert [curve.area / np.pi for curve in domain.holes] == pytest.approx([4, 5, 1], 1e-13)


BOMB = "".join(f'<g id="g{k + 1}">' + f'<use href="#g{k}"/>' * 10 + "</g>" for k in range(9))


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (WKT[:-9], "a.wkt", "not valid WKT"),
        (
            "POLYGON ((0 0, 1 1, 1 0, 0 1, 0 0))",
            "a",
            r"crosses or touches itself near \(0.5, 0.5\)",
        ),
        ("LINESTRING (0 0, 1 1, 1 0)", "a", "no closed line"),
        ("GEOMETRYCOLLECTION (" * 10**5, "a.wkt", "nested more than"),
        (json.dumps(POLYGON)[:-5], "a", "not valid JSON"),
        ('{"name": 1}', "a", "not GeoJSON"),
        ('{"type": "Polygon", "coordinates": [[1, 2]]}', "a", "not a valid GeoJSON"),
        ("[" * 10**5, "a.json", "nested more than"),
        (svg(BOX)[:-3], "a", "not valid SVG"),
        (svg('<path d="M0 0 L1 x"/>'), "a", "malformed"),
        (svg("<text>a</text>"), "a", "no closed outline.*text"),
        (svg("<g>" * 500 + BOX + "</g>" * 500), "a", "nested more than"),
        (svg('<g id="a"><use href="#a"/></g>'), "a", "nested more than"),
        (svg(f'<g id="g0">{BOX}</g>{BOMB}'), "a", "more elements than the limit"),
        ("0\nSECTION\n2\nENTITIES\n0\nLINE\n10\nx", "a", "not a readable DXF"),
    ],
    ids=range(15),
)
def test_a_bad_file_names_its_cause(text, name, words, read):
    with pytest.raises(GeometryError, match=words):
        read(text, name)


@pytest.mark.parametrize(
    ("package", "name"), [("svgelements", "bracket.svg"), ("ezdxf", "gasket.dxf")]
)
def test_a_missing_extra_gives_the_install_command(package, name, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=f"pip install {package}"):
        bie2d.read(ROOT / "geometries" / name)


AREAS = {
    "bearing.csv": np.pi * (1 - 0.55**2),
    "blob.csv": np.pi * (1 + (0.2**2 + 0.1**2 + 0.05**2) / 2),
    "bracket.svg": 2899,
    "cell.csv": np.pi * (22**2 + 10),
    "courtyard.geojson": 512,
    "ell.txt": 3,
    "gasket.dxf": 4000 + np.pi * (25**2 - 18**2 - 72),
    "lake.wkt": 51.375,
    "naca0018_lednicer.dat": 0.681 * 0.18,
    "naca4412_selig.dat": 0.681 * 0.12,
    "plates.tsv": 0.2,
}


@pytest.mark.parametrize("name", AREAS)
def test_each_shape_file_reads_and_solves(name):
    domain = bie2d.read(ROOT / "geometries" / name, region=0)
    assert domain.area == pytest.approx(AREAS[name], 0.006)
    u = laplace.solve(domain, laplace.Dirichlet(lambda p: p.x**2 - p.y**2), tol=1e-9)
    outer = domain.outer.resampled(domain.outer.n + 1)
    x = outer.nodes - 1e-8 * outer.normals @ [1, 1j]
    assert relative(u(x), (x * x).real) < 1e-9
