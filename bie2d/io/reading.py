"""A domain or a list of points from a file, whose format is told from its contents."""

import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..fitting.nesting import all_regions
from ..fitting.outline import Outline
from ..geometry.curve import Slit, fitted_curves
from ..geometry.domain import Domain, domain_of_outlines
from ..layers.samples import Sampled
from ..support.errors import GeometryError, GeometryNotice
from ..support.inputs import Array, as_real
from .drawings.dxf import BINARY_MARK, outlines_of_dxf
from .drawings.features import WKT_START, outlines_of_geojson, outlines_of_wkt
from .drawings.strokes import Choice, Sketch
from .drawings.svg import outlines_of_svg
from .files import PathLike, decode, read_bytes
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
    columns: Any = None,
    decimal: str | None = None,
    blank_lines: str | None = None,
    slits: bool = False,
    periods: Any = None,
    without: Collection[str] = (),
) -> Domain:
    """Return the domain drawn in a point table, airfoil, WKT, GeoJSON, SVG or DXF file.

    `smoothing`, `exterior`, `region`, `polygon` and `corners` are as in `Domain.from_shapely`.
    The others settle an ambiguous table: `columns` names x, y and perhaps an id column, or
    numbers them from 0; `decimal` is "." or ","; `blank_lines` is "split" or "ignore".
    """
    if smoothing is not None:
        smoothing = as_real(smoothing, "smoothing", positive=True)
    choice = Choice(without={without} if isinstance(without, str) else set(without))
    with _naming(path):
        data, sketch = (
            read_bytes(path),
            Sketch(smoothing, exterior or periods is not None, slits, choice),
        )
        outlines = _drawing(data, Path(path).suffix.lower(), sketch)
        if outlines is None:
            table = read_table(decode(data), columns, decimal, outline=True)
            outlines = outlines_of_table(table, blank_lines)
        if periods is not None:
            cell = Domain(periods=periods).area
            outlines = [each for each in outlines if abs(each.polygon.area / cell - 1) > _FRAME]
        options = smoothing, sketch.exterior, region, polygon, corners
        domain = domain_of_outlines(outlines, *options) if outlines else Domain(holes=[])
        cuts = [Slit(*(segment.edge() for segment in run)) for run in sketch.slits]
        if cuts or periods is not None:
            domain = Domain(domain.outer, [*domain.holes, *cuts], periods)
        return domain


def read_regions(path: PathLike, name: str, *, corners: str = "keep") -> list[Domain]:
    """Return the regions that the shapes of one name bound in a drawing, for `materials=`."""
    choice = Choice(only=name)
    with _naming(path):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "skipped", GeometryNotice)  # `read` reports those
            sketch = Sketch(None, False, choice=choice)
            try:
                outlines = _drawing(read_bytes(path), Path(path).suffix.lower(), sketch)
            except GeometryError:
                if name in choice.seen or not choice.seen:
                    raise
                outlines = None
        if not outlines:
            known = ", ".join(repr(each[:40]) for each in list(choice.seen)[:30] if each)
            raise GeometryError(f"no shape is named {name!r}; the names are: {known or 'none'}")
        found = [fitted_curves(own, None, corners) for own in all_regions(outlines)]
        return [Domain(curves[0], curves[1:]) for curves in found]


def read_points(path: PathLike, *, columns: Any = None, decimal: str | None = None) -> Array:
    """Return the points of a table, complex and in order. The options are those of `read`."""
    with _naming(path):
        return read_table(decode(read_bytes(path)), columns, decimal, outline=False).z


def read_samples(path: PathLike, count: int, decimal: str | None = None) -> Sampled:
    """Return boundary data from a table of x, y and `count` values."""
    with _naming(path):
        return samples_of_table(decode(read_bytes(path)), count, decimal)


def _drawing(data: bytes, suffix: str, sketch: Sketch) -> list[Outline] | None:
    """Return the outlines of any file but a table."""
    if data.startswith(BINARY_MARK):
        return outlines_of_dxf(data, sketch)
    text = decode(data)
    head = text.lstrip()[:_HEAD]
    if not head:
        raise GeometryError("the file is empty")
    if suffix == ".dxf" or _DXF_START.search(head):
        return outlines_of_dxf(data, sketch)
    if suffix == ".svg" or re.match(r"<(\?xml|!|(\w+:)?svg)", head):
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
