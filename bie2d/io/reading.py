"""A domain or a list of points from a file, whose format is told from its contents."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import shapely

from ..fitting.nesting import all_regions
from ..fitting.outline import Outline, report_skipped
from ..geometry.curve import Slit, fitted_curves, names_of, path_of
from ..geometry.domain import Domain, domain_of_outlines, outer_signs
from ..geometry.drawn import domain_of_curves
from ..geometry.regions import point_inside
from ..layers.samples import Sampled
from ..paths.loop import Loop
from ..support.aliases import Columns, Periods
from ..support.errors import GeometryError, GeometryNotice, listing, warn
from ..support.files import PathLike, decode, read_bytes
from ..support.inputs import Array, as_real
from . import meshes
from .drawings import images, layouts
from .drawings.dxf import BINARY_MARK, outlines_of_dxf
from .drawings.faces import domain_of_faces
from .drawings.features import WKT_START, outlines_of_geojson, outlines_of_wkt
from .drawings.strokes import Choice, Sketch
from .tables import binary
from .tables.binary import cells_of
from .tables.point_lists import outlines_of_table
from .tables.samples import samples_of_table
from .tables.table import read_table

_DXF_START = re.compile(r"(?m)^[ \t]*0[ \t]*\n[ \t]*SECTION[ \t]*$")
_FRAME = 1e-4  # an outline whose area is this near to a cell's is that cell's frame
_HEAD = 4096  # characters that show a format


def read(
    path: PathLike,
    *,
    smoothing: float | None = None,
    exterior: bool = False,
    region: int | None = None,
    polygon: bool = False,
    corners: str = "round",
    columns: Columns | None = None,
    decimal: str | None = None,
    blank_lines: str | None = None,
    slits: bool = False,
    periods: Periods | None = None,
    without: Collection[str] = (),
    regions: bool = False,
    cell: str | None = None,
    sheet: str | int | None = None,
    colour: str | None = None,
    node_sets: bool = False,
) -> Domain:
    """Return the domain drawn in a table, drawing, map, mesh, image or layout.

    Parameters
    ----------
    path
        The file.
    smoothing
        How far the curve may stray; by default 1e-3 of the diameter, or one pixel for whole pixels.
    exterior
        Whether to take the plane outside the outlines.
    region
        Which of several separate regions to take, numbered from 0 by falling area.
    polygon
        Whether to take the points as a polygon, even if they sample a smooth curve.
    corners
        "keep" for the outline as drawn, or "round" for a smooth curve.
    columns
        A table's columns of x, y and perhaps an id, by name or by number from 0.
    decimal
        A table's decimal mark, "." or ",", where that is ambiguous.
    blank_lines
        "split" or "ignore": whether a blank line in a table ends an outline.
    slits
        Whether open lines of a drawing become slits.
    periods
        One or two periods, for a periodic domain. An outline of a cell's area is taken as its
        frame.
    without
        Names of shapes to leave out, such as those of materials.
    regions
        Whether every face that the lines enclose is a region. Corners are then kept.
    cell
        The cell of a GDSII file, if it has several at the top.
    sheet
        A workbook's sheet, by name or by number from 0; by default the first with numbers.
    colour
        The part of an image to take: "dark", "light", or a colour such as "red" or "#ff8000".
    node_sets
        Whether a mesh's sets of nodes name the edges that they cover.

    Returns
    -------
    Domain
        A `GeometryNotice` reports whatever was skipped, mended or rounded.

    Raises
    ------
    GeometryError
        If the file is damaged or ambiguous, or its outlines cross.
    OSError
        If it cannot be read.

    Examples
    --------
    >>> import bie2d
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name) / "plate.csv"
    >>> _ = path.write_text("x,y\\n0,0\\n2,0\\n2,1\\n0,1\\n")
    >>> bie2d.read(path, corners="keep").curves[0].length
    6.0
    >>> folder.cleanup()
    """
    if smoothing is not None:
        smoothing = as_real(smoothing, "smoothing", positive=True)
    choice = Choice(without={without} if isinstance(without, str) else set(without))
    if regions and (exterior or periods is not None or region is not None):
        raise ValueError("regions=True takes every face; leave out exterior, periods and region")
    with _naming(path):
        data, outside = read_bytes(path), exterior or periods is not None
        sketch = Sketch(smoothing, outside, slits, choice, regions, corners == "keep")
        outlines = _drawing(Path(path), data, sketch, cell, node_sets)
        if data.startswith(images.MARKS):
            outlines, slack = images.outlines_of_image(data, sketch, colour)
            smoothing = smoothing or slack
        elif outlines is None:
            table = read_table(cells_of(data, sheet), columns, decimal, outline=True)
            outlines = outlines_of_table(table, blank_lines)
        _require_names(choice)
        if sketch.by_faces:
            domain = _of_faces(sketch, outlines, smoothing, periods)
        report_skipped(sketch.skipped)
        if sketch.by_faces:
            return domain
        if periods is not None and len(periods) == 2:
            area = Domain(periods=periods).area
            outlines = [each for each in outlines if abs(each.polygon.area / area - 1) > _FRAME]
        options = smoothing, sketch.exterior, region, polygon, corners
        domain = domain_of_outlines(outlines, *options) if outlines else Domain(holes=[])
        _notice_lost_names(outlines, domain)
        cuts = [Slit(*(segment.edge() for segment in run)) for run in sketch.slits]
        if cuts or periods is not None:
            domain = Domain(domain.outer, [*domain.holes, *cuts], periods)
        return domain


def _require_names(choice: Choice) -> None:
    for name in choice.unmatched()[:1]:
        known = ", ".join(repr(each[:40]) for each in list(choice.seen)[:30] if each)
        warn(
            f"no shape is named {name!r}, so none was left out; the names are: {known or 'none'}",
            GeometryNotice,
        )


def _notice_lost_names(outlines: list[Outline], domain: Domain) -> None:
    """A rounded curve is one edge, and so has one name."""
    kept = {name for curve in domain.curves for name in names_of(curve)}
    mixed = [own for outline in outlines if len(own := {s.name for s in outline.segments}) > 1]
    lost = sorted(name for own in mixed for name in own - kept if name)
    if lost and any(isinstance(path_of(curve), Loop) for curve in domain.curves):
        warn(
            f'rounding the corners dropped the names {listing(lost)}; corners="keep" keeps them',
            GeometryNotice,
        )


def _of_faces(
    sketch: Sketch, outlines: list[Outline], smoothing: float | None, periods: Periods | None
) -> Domain:
    """Return the faces of a sketch, or of outlines that may sample smooth curves."""
    if outlines:
        domain = domain_of_curves(fitted_curves(outlines, smoothing, "keep"))
        inner = [point_inside(region) for region in domain.regions if sketch.fills_only]
        blank = [z for z in inner if not shapely.contains_xy(sketch.fills[0].shape, z.real, z.imag)]
        domain = domain.without(*blank) if blank else domain
    else:
        domain = domain_of_faces(sketch)
    if not sketch.exterior:
        return domain
    bodies = [curve for curve, sign in zip(domain.curves, outer_signs(domain)) if sign == 1]
    return Domain(None, bodies, periods)


def is_mesh(path: PathLike) -> bool:
    """Return whether a file's name is that of a mesh, which always has regions."""
    return Path(path).suffix.lower() in meshes.FORMATS


def names_as_painted(path: PathLike) -> list[str]:
    """Return the names in a drawing whose later shapes cover earlier ones; none for any other."""
    sketch = Sketch(None, False, by_faces=True)
    with _naming(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", GeometryNotice)
        _drawing(Path(path), read_bytes(path), sketch, None)
    painted = any(fill.covers for fill in sketch.fills)
    return [name for name in sketch.choice.seen if name and painted]


def read_regions(path: PathLike, name: str, *, corners: str = "keep") -> list[Domain]:
    """Return the regions that the shapes of one name bound in a drawing, for `materials=`.

    Parameters
    ----------
    path
        The file.
    name
        An SVG id, a DXF layer or a GeoJSON name.
    corners
        "keep" for the outline as drawn, or "round" for a smooth curve.

    Returns
    -------
    list of Domain
        One for each separate region.

    Raises
    ------
    GeometryError
        If no shape has that name. The message lists the names.

    Examples
    --------
    >>> import bie2d
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name) / "core.svg"
    >>> _ = path.write_text('<svg><rect id="core" width="2" height="3"/></svg>')
    >>> [round(region.area, 12) for region in bie2d.read_regions(path, "core")]
    [6.0]
    >>> folder.cleanup()
    """
    choice = Choice(only=name)
    with _naming(path):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "skipped", GeometryNotice)  # `read` reports those
            sketch = Sketch(None, False, choice=choice, keeps_corners=corners == "keep")
            try:
                outlines = _drawing(Path(path), read_bytes(path), sketch, None)
            except GeometryError:
                if name in choice.seen or not choice.seen:
                    raise
                outlines = None
        if sketch.fills:
            return [region.closed() for region in domain_of_faces(sketch).regions]
        if not outlines:
            known = ", ".join(repr(each[:40]) for each in list(choice.seen)[:30] if each)
            raise GeometryError(f"no shape is named {name!r}; the names are: {known or 'none'}")
        found = [fitted_curves(own, None, corners) for own in all_regions(outlines)]
        return [Domain(curves[0], curves[1:]) for curves in found]


def read_points(
    path: PathLike,
    *,
    columns: Columns | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> Array:
    """Return the points of a table.

    Parameters
    ----------
    path
        The file.
    columns
        A table's columns of x, y and perhaps an id, by name or by number from 0.
    decimal
        A table's decimal mark, "." or ",", where that is ambiguous.
    sheet
        A workbook's sheet, by name or by number from 0; by default the first with numbers.

    Returns
    -------
    ndarray
        Complex points, in order.

    Raises
    ------
    GeometryError
        If the table is damaged or ambiguous.

    Examples
    --------
    >>> import bie2d
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name) / "probes.csv"
    >>> _ = path.write_text("y;x\\n0,5;1\\n2;3,5\\n")
    >>> bie2d.read_points(path).tolist()
    [(1+0.5j), (3.5+2j)]
    >>> folder.cleanup()
    """
    with _naming(path):
        return read_table(cells_of(read_bytes(path), sheet), columns, decimal, outline=False).z


def read_samples(path: PathLike, count: int, decimal: str | None = None) -> Sampled:
    """Return boundary data from a table of x, y and `count` values."""
    with _naming(path):
        return samples_of_table(cells_of(read_bytes(path), None), count, decimal)


def _drawing(
    path: Path, data: bytes, sketch: Sketch, cell: str | None, node_sets: bool = False
) -> list[Outline] | None:
    """Return the outlines of any file but a table or an image."""
    suffix = path.suffix.lower()
    if data.startswith(images.MARKS + binary.MARKS):
        return None
    if data.startswith(layouts.GDS_MARK):
        return layouts.outlines_of_gds(data, cell, sketch)
    if data.startswith(layouts.SHAPEFILE_MARK):
        return layouts.outlines_of_shapefile(path, data, sketch)
    if data.lstrip().startswith(meshes.GMSH_MARK) or (suffix in meshes.FORMATS and data.strip()):
        sketch.by_faces = True
        meshes.draw_mesh(path, data, sketch, node_sets)
        return []
    if data.startswith(BINARY_MARK):
        return outlines_of_dxf(data, sketch)
    text = decode(data)
    head = text.lstrip()[:_HEAD]
    if not head:
        raise GeometryError("the file is empty")
    if suffix == ".dxf" or _DXF_START.search(head):
        return outlines_of_dxf(data, sketch)
    if suffix == ".svg" or re.match(r"<(\?xml|!|(\w+:)?svg)", head):
        from .drawings.svg import outlines_of_svg  # a tenth of the package's time to import

        return outlines_of_svg(text, sketch)
    if suffix in (".geojson", ".json") or re.match(r'[\x1e\[\s]*\{\s*"', head):
        return outlines_of_geojson(text, sketch)
    found = WKT_START.search(head)
    if suffix == ".wkt" or (
        found and re.search(r"\([-+.\deE\s]+\s[-+.\deE]+\s*,", head[found.start() :])
    ):
        return outlines_of_wkt(text, sketch)
    return None


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except GeometryError as error:
        raise GeometryError(f"{path}: {error}") from None
