"""The boundary and the interfaces of a 2D mesh. Each format is read only as far as they need."""

import struct
import zlib
from collections.abc import Callable
from lzma import LZMAError
from pathlib import Path
from xml.etree.ElementTree import ParseError

import numpy as np

from ...support.errors import GeometryError
from ..drawings.strokes import Sketch
from . import abaqus, fluent, gmsh, listed, nastran, surfaces, vtk, vtu
from .mesh import Mesh
from .outline import draw

GMSH_MARK = b"$MeshFormat"
FORMATS: dict[str, tuple[str, Callable[[bytes], Mesh]]] = {
    ".msh": ("Fluent", fluent.read),
    ".vtk": ("VTK", vtk.read),
    ".vtu": ("VTU", vtu.read),
    ".inp": ("Abaqus", abaqus.read),
    ".bdf": ("Nastran", nastran.read),
    ".nas": ("Nastran", nastran.read),
    ".mesh": ("Medit", listed.read_medit),
    ".su2": ("SU2", listed.read_su2),
    ".vol": ("Netgen", listed.read_netgen),
    ".off": ("OFF", surfaces.read_off),
    ".obj": ("OBJ", surfaces.read_obj),
    ".ply": ("PLY", surfaces.read_ply),
    ".stl": ("STL", surfaces.read_stl),
}
_DAMAGE = (
    ValueError, LookupError, ArithmeticError, TypeError, EOFError, struct.error, zlib.error,
    LZMAError, ParseError,
)  # fmt: skip


def draw_mesh(path: Path, data: bytes, sketch: Sketch, node_sets: bool) -> None:
    """Add a mesh's groups of cells to a sketch as fills, and the lines that bound them."""
    is_gmsh = GMSH_MARK in data[:4096]
    kind, read = ("Gmsh", gmsh.read) if is_gmsh else FORMATS[path.suffix.lower()]
    try:
        with np.errstate(all="raise", under="ignore"):
            mesh = read(data)
    except GeometryError:
        raise
    except _DAMAGE as error:
        raise GeometryError(
            f"this is not a readable {kind} mesh; it is damaged or cut short ({error!s:.120})"
        ) from None
    sketch.skipped += mesh.skipped
    draw(mesh, sketch, node_sets)
