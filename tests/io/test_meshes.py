"""Meshes mean what their authors meant, or are refused with the cause."""

import contextlib

import meshio
import numpy as np
import pytest

import bie2d
from bie2d import GeometryError, GeometryNotice

POINTS = np.array([[0, 0, 0], [2, 0, 0], [3, 0, 0], [3, 1, 0], [2, 1, 0], [0, 1, 0]], float)
TRIANGLES = np.array([[0, 1, 4], [0, 4, 5], [1, 2, 3], [1, 3, 4]])
WRITTEN = {
    "2.msh": {"file_format": "gmsh22", "binary": False},
    "2b.msh": {"file_format": "gmsh22"},
    "4.msh": {"file_format": "gmsh", "binary": False},
    "4b.msh": {"file_format": "gmsh"},
    "fluent.msh": {"file_format": "ansys", "binary": False},
    "a.vtk": {"binary": False},
    "a.vtu": {"binary": False},
    "lzma.vtu": {"compression": "lzma"},
    "a.ply": {"binary": False},
    "b.stl": {"binary": True},
} | {
    f"c.{suffix}": {} for suffix in ["vtk", "vtu", "inp", "nas", "mesh", "off", "obj", "ply", "stl"]
}
PART = """*Part, name=tile
*Node
1, 0, 0
2, 1, 0
3, 1, 1
4, 0, 1
*Element, type=CPS4, elset=steel
1, 1, 2, 3, 4
*Nset, nset=hot
1, 4
*End Part
"""
ASSEMBLY = """*Assembly, name=all
*Instance, name=a, part=tile
*End Instance
*Instance, name=b, part=tile
1, 0, 0
*End Instance
*End Assembly
"""


def written(folder, name):
    meshio.write(folder / name, meshio.Mesh(POINTS, [("triangle", TRIANGLES)]), **WRITTEN[name])
    return folder / name


def areas(domain):
    return {region.name: round(region.area, 9) for region in domain.regions}


@pytest.mark.parametrize("name", WRITTEN)
def test_each_format_is_read_whole_and_never_fails_strangely_when_cut(name, tmp_path, random):
    path = written(tmp_path, name)
    assert [round(region.area, 9) for region in bie2d.read(path).regions] == [3]
    data = path.read_bytes()
    for end in random.integers(0, len(data), 12):
        path.write_bytes(data[:end])
        with contextlib.suppress(GeometryError):
            assert bie2d.read(path).area <= 3 + 1e-9


def test_material_numbers_in_cell_data_are_regions(tmp_path):
    mesh = meshio.Mesh(POINTS, [("triangle", TRIANGLES)], cell_data={"material": [[7, 7, 8, 8]]})
    mesh.write(tmp_path / "a.vtu")
    assert areas(bie2d.read(tmp_path / "a.vtu")) == {"7": 2, "8": 1}


def test_cells_with_their_own_nodes_and_hanging_nodes_are_joined(tmp_path):
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)
    points = np.vstack([2 * corners, corners + np.array([2, 0, 0]), corners + np.array([2, 1, 0])])
    meshio.Mesh(points, [("quad", np.arange(12).reshape(3, 4))]).write(tmp_path / "a.vtk")
    with pytest.warns(GeometryNotice):
        domain = bie2d.read(tmp_path / "a.vtk")
    assert (round(domain.area, 9), len(domain.curves), len(domain.outer.edges)) == (6, 1, 4)


def test_instances_of_a_part_are_moved_and_node_sets_name_edges(tmp_path):
    (tmp_path / "a.inp").write_text(PART + ASSEMBLY)
    assert round(bie2d.read(tmp_path / "a.inp").area, 9) == 2
    (tmp_path / "a.inp").write_text(PART + ASSEMBLY.replace("1, 0, 0", "5, 0, 0"))
    domain = bie2d.read(tmp_path / "a.inp", node_sets=True)
    assert [e.start.real for c in domain.curves for e in c.edges if "hot" in (e.name or "")] in (
        [0, 5],
        [5, 0],
    )


@pytest.mark.parametrize("keyword", ["*Include, input=other.inp", "*Elgen", "*System"])
def test_a_keyword_that_may_change_the_shape_is_refused_with_its_line(keyword, tmp_path):
    (tmp_path / "a.inp").write_text(PART.replace("*Nset", f"{keyword}\n1, 2, 3\n*Nset") + ASSEMBLY)
    with pytest.raises(GeometryError, match=r"(?i)line 9.*" + keyword[1:6]):
        bie2d.read(tmp_path / "a.inp")
