"""Meshes, images, layouts, shapefiles, sheets and arrays."""

import sys
import zipfile

import gdstk
import meshio
import numpy as np
import openpyxl
import pytest
import shapefile
from builders import dxf, near
from PIL import Image

import bie2d
from bie2d import GeometryError, laplace

PLATE = [[0, 0], [0, 1], [2, 1], [2, 0]]


def write_mesh(path):
    x, y = np.meshgrid(np.arange(5.0), np.arange(3.0))
    first = np.array([k for k in range(10) if k % 5 < 4])
    cells = [("line", [[0, 5], [5, 10], [4, 9], [9, 14]]), ("quad", first[:, None] + [0, 1, 6, 5])]
    tags = [[1, 1, 2, 2], 3 + (first == 0)]
    named = {"cold": [1, 1], "hot": [2, 1], "brick": [3, 2], "steel": [4, 2]}
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    mesh = meshio.Mesh(
        np.c_[x.ravel(), y.ravel(), 0 * y.ravel()], cells, cell_data=data, field_data=named
    )
    meshio.write(path, mesh, "gmsh22", binary=False)


def write_image(path, inside=lambda z: np.abs(z - 100.3 - 90.6j) < 70):
    x = (np.arange(1600) + 0.5) / 8
    cover = inside(x + 1j * x[:, None]).reshape(200, 8, 200, 8).mean(axis=(1, 3))
    Image.fromarray(np.round(255 * (1 - cover)).astype(np.uint8)).save(path)


def write_layout(path, copies=1):
    library = gdstk.Library()
    pad = library.new_cell("pad").add(
        gdstk.rectangle((0, 0), (1.5, 1), layer=7), gdstk.rectangle((1, 0), (2, 1), layer=7)
    )
    library.new_cell("top").add(gdstk.Reference(pad, columns=copies, rows=copies, spacing=(3, 3)))
    library.write_gds(path)


def write_map(path):
    with shapefile.Writer(path) as writer:
        writer.field("NAME", "C")
        writer.poly([[*PLATE, PLATE[0]]])
        writer.record("lake")


def write_sheet(path):
    book = openpyxl.Workbook()
    for row in [["y", "x"], *(pair[::-1] for pair in PLATE)]:
        book.active.append(row)
    book.save(path)


WRITERS = {
    "a.msh": (write_mesh, None, "meshes"),
    "a.png": (write_image, "PIL.Image", "images"),
    "a.gds": (write_layout, "gdstk", "layouts"),
    "a.shp": (write_map, "shapefile", "maps"),
    "a.xlsx": (write_sheet, "openpyxl", "sheets"),
}


def test_a_mesh_and_a_dxf_give_the_same_answer(tmp_path):
    write_mesh(tmp_path / "a.msh")
    runs = (
        ("0", [0, 4]),
        ("hot", [4, 4 + 2j]),
        ("0", [2j, 4 + 2j]),
        ("cold", [0, 2j]),
        ("0", [1, 1 + 1j, 1j]),
    )
    mesh, drawn = (
        bie2d.read(tmp_path / "a.msh"),
        bie2d.read(dxf(tmp_path / "a.dxf", *runs), regions=True),
    )
    ends = {"cold": laplace.Dirichlet(0), "hot": laplace.Dirichlet(1), ...: laplace.Neumann(0)}
    first = laplace.solve(mesh, ends, materials={"steel": 50}, tol=1e-9)
    second = laplace.solve(drawn, ends, materials={(0.5, 0.5): 50}, tol=1e-9)
    assert near(first.flux_through("hot"), second.flux_through("hot"), 1e-9)
    assert len(mesh.outer.edges) == 6


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_images_are_fitted_below_a_pixel(name, tmp_path):
    write_image(tmp_path / name)
    disk = bie2d.read(tmp_path / name)
    assert near(disk.area, np.pi * 4900, 1e-3) and abs(disk.outer.centroid - 100.3 + 90.6j) < 0.05
    write_image(
        tmp_path / name,
        lambda z: (
            np.abs(((z - 100 - 100j) * 1j**0.2).view(float).reshape(*z.shape, 2)).max(axis=2) < 50
        ),
    )
    square = bie2d.read(tmp_path / name, corners="keep")
    assert len(square.outer.edges) == 4 and near(square.area, 1e4, 1e-3)


@pytest.mark.parametrize(("name", "label"), [("a.gds", "7"), ("a.shp", "lake"), ("a.xlsx", None)])
def test_a_plate_in_each_format(name, label, tmp_path):
    WRITERS[name][0](tmp_path / name)
    plate = bie2d.read(tmp_path / name, corners="keep")
    assert near(plate.area, 2, 1e-12) and [edge.name for edge in plate.outer.edges] == [label] * 4
    assert [region.name for region in bie2d.read(tmp_path / name, regions=True).regions] == [label]


@pytest.mark.parametrize("array", [np.array(PLATE), np.array(PLATE).T, np.array(PLATE) @ [1, 1j]])
def test_arrays_are_tables(array, tmp_path):
    np.save(tmp_path / "a.npy", array)
    assert bie2d.read_points(tmp_path / "a.npy").tolist() == [0, 1j, 2 + 1j, 2]


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_refused_and_a_missing_extra_is_named(name, tmp_path, monkeypatch):
    (write, module, group), path = WRITERS[name], tmp_path / name
    write(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(GeometryError):
        bie2d.read(path)
    if module is None:
        return
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"bie2d\[{group}\]"):
        bie2d.read(path)


def test_small_files_that_would_grow_huge_are_refused(tmp_path):
    write_layout(tmp_path / "a.gds", 30_000)
    Image.new("1", (6000, 6000)).save(tmp_path / "a.png")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for k in range(17):
            book.writestr(f"{k}.xml", bytes(2**24))
    for name in "a.gds", "a.png", "a.xlsx":
        with pytest.raises(GeometryError, match="limit"):
            bie2d.read(tmp_path / name)


def test_a_sheet_may_hold_its_numbers_as_text(tmp_path):
    book = openpyxl.Workbook()
    for pair in PLATE:
        book.active.append([str(value) for value in pair])
    book.save(tmp_path / "a.xlsx")
    assert near(bie2d.read(tmp_path / "a.xlsx", corners="keep").area, 2, 1e-12)


def test_a_cubic_triangle_keeps_its_curved_side(tmp_path):
    t = np.array([1, 2]) / 3
    z = np.array(
        [0, 1, 1j, *(t - 1j * t * t * (1 - t)), *(1 - t + 1j * t), *(1j - 1j * t), 0.3 + 0.3j]
    )
    tags = {"gmsh:physical": [[1]], "gmsh:geometrical": [[1]]}
    mesh = meshio.Mesh(
        np.c_[z.real, z.imag, 0 * t[0] * z.real], [("triangle10", [range(10)])], cell_data=tags
    )
    meshio.write(tmp_path / "a.msh", mesh, "gmsh22", binary=False)
    assert near(bie2d.read(tmp_path / "a.msh").area, 1 / 2 + 1 / 12, 1e-13)


def test_what_an_image_leaves_blank_is_no_region(tmp_path):
    write_image(tmp_path / "a.png", lambda z: abs(abs(z - 100 - 100j) - 50) < 20)
    assert near(bie2d.read(tmp_path / "a.png", regions=True).area, 4000 * np.pi, 1e-2)
