"""A solution for other programs: triangles for ParaView, or a table along its edges."""

from __future__ import annotations

import base64
import csv
import io
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from ..geometry.curve import names_of
from ..layers.potential import unreviewed
from ..results.places import on_edges
from ..results.profiles import profile
from ..results.sampling import Probe
from ..results.triangles import triangles_of
from ..solvers.solution import Solution
from ..support.files import PathLike, replacing
from ..support.inputs import Array, as_count

SUFFIXES = ".vtu", ".csv"
_TRIANGLE = 5  # in VTK's numbers
_TYPES = {"f": "Float64", "i": "Int64", "u": "UInt8"}


def export(solution: Solution, path: PathLike, *, resolution: int = 100) -> None:
    """Write all of a solution's quantities, in the format that the suffix names.

    Parameters
    ----------
    solution
        The result of any equation's `solve`.
    path
        `.vtu` for triangles that follow the edges, with their regions; `.csv` for all edges.
    resolution
        Triangles across the domain, or points along each edge.

    Raises
    ------
    ValueError
        If the suffix is another one.

    Examples
    --------
    >>> import bie2d, pathlib, tempfile
    >>> u = bie2d.laplace.solve(bie2d.shapes.circle(), bie2d.laplace.Dirichlet(lambda p: p.x))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     bie2d.export(u, path := pathlib.Path(folder, "u.csv"))
    ...     path.read_text().splitlines()[0]
    'curve,edge,name,s,x,y,u,gradient,dudx,dudy,flux-density,flux'
    """
    if not isinstance(solution, Solution):
        raise TypeError(f"export takes a solution, not {type(solution).__name__}")
    require_exportable(path)
    count = as_count(resolution, "resolution", 2)
    data = (_grid if Path(path).suffix.lower() == ".vtu" else _table)(solution, count)
    with replacing(path) as file:
        file.write(data)


def require_exportable(path: PathLike) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise ValueError(f"cannot export to {path}; end its name in .vtu or .csv")


def _real(fields: dict[str, Array]) -> dict[str, Array]:
    imaginary = {f"{name}_imag": own.imag for name, own in fields.items() if np.iscomplexobj(own)}
    return {name: own.real for name, own in fields.items()} | imaginary


def _add_array(parent: Element, name: str, values: Array) -> None:
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    array = SubElement(
        parent, "DataArray", type=_TYPES[values.dtype.kind], Name=name, format="binary"
    )
    if values.ndim > 1:
        array.set("NumberOfComponents", str(values.shape[1]))
    array.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()


def _grid(u: Any, resolution: int) -> bytes:
    z, nodes, region, values = triangles_of(u, resolution)
    kind = {"type": "UnstructuredGrid", "byte_order": "LittleEndian", "header_type": "UInt64"}
    root = Element("VTKFile", kind, version="1.0")
    counts = {"NumberOfPoints": str(z.size), "NumberOfCells": str(len(nodes))}
    piece = SubElement(SubElement(root, "UnstructuredGrid"), "Piece", counts)
    _add_array(SubElement(piece, "Points"), "Points", np.column_stack([z.real, z.imag, 0 * z.real]))
    cells = SubElement(piece, "Cells")
    _add_array(cells, "connectivity", nodes.ravel().astype(np.int64))
    _add_array(cells, "offsets", 3 * np.arange(1, len(nodes) + 1, dtype=np.int64))
    _add_array(cells, "types", np.full(len(nodes), _TRIANGLE, np.uint8))
    fields, data = _real(values), SubElement(piece, "PointData", Scalars=next(iter(values)))
    if "ux" in fields:  # as a vector, by which ParaView can warp the shape
        fields["u"] = np.column_stack([fields["ux"], fields["uy"], 0 * fields["ux"]])
    for name, own in fields.items():
        _add_array(data, name, own)
    _add_array(SubElement(piece, "CellData"), "region", region.astype(np.int64))
    return tostring(root, "utf-8", xml_declaration=True)


def _as_text(name: str | None) -> str:
    """A spreadsheet would take some names for formulas."""
    return "'" + name if name and name.lstrip()[:1] in tuple("=+-@") else name or ""


def _table(u: Any, resolution: int) -> bytes:
    answer, text = u._answer, io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    probes = {name: Probe(u, name, True) for name in [*u._shown.plane, *u._shown.boundary]}
    for index, curve in enumerate(answer.given.curves):
        for edge, name in enumerate(names_of(curve)):
            if not (runs := on_edges(answer.partition, answer.given, (index, edge))):
                continue  # it lies on the axis
            with unreviewed():
                found = {key: profile(probe, runs, resolution) for key, probe in probes.items()}
            first = next(iter(found.values()))
            columns = {key: first[key] for key in "sxy"}
            columns |= _real({key: own["value"] for key, own in found.items()})
            if not text.tell():
                writer.writerow(["curve", "edge", "name", *columns])
            rows = np.column_stack(list(columns.values())).tolist()
            writer.writerows([index, edge, _as_text(name), *row] for row in rows)
    return text.getvalue().encode()
