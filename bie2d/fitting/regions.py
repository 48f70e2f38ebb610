"""Parts of the plane that remember the exact outlines they were made of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..support.errors import GeometryError
from .outline import Outline, ring_points
from .overlay import areas_of, faces_of, fused, require_few_crossings
from .repair import HAIR, apart, mended, touching_rings, without_stubs


@dataclass(frozen=True, eq=False)
class Region:
    shape: Any  # a Shapely geometry, of the flattened outlines
    sources: tuple[Outline, ...]
    whole: bool = False  # the sources are its boundary, as they are

    @classmethod
    def filling(
        cls, outlines: Sequence[Outline], even_odd: bool = False, finest: float = np.inf
    ) -> "Region":
        """Return the points about which outlines wind: at all, or an odd number of times."""
        sources = tuple(
            each if each.polygon.is_valid else without_stubs(each, _hair(each), finest) or each
            for each in outlines
        )
        if not sources or (len(sources) == 1 and sources[0].polygon.is_valid):
            return cls(sources[0].polygon if sources else shapely.Polygon(), sources, True)
        faces, winding = faces_of(sources)
        filled = winding % 2 == 1 if even_odd else winding != 0
        shape = _areas(shapely.union_all(faces[filled]))
        simple = all(each.polygon.is_valid for each in sources)
        if simple and even_odd and shapely.get_rings(areas_of(shape)).size != len(sources):
            return cls(shape, sources, apart(sources))  # only the polygons may cross
        return cls(shape, sources)

    @classmethod
    def union(cls, regions: Sequence["Region"], crack: float = 0.0) -> "Region":
        """Return the union, without cracks of this width between the regions."""
        regions = [region for region in regions if not region.shape.is_empty]
        if len(regions) < 2:
            return regions[0] if regions else cls.filling([])
        shapes, sources = [region.shape for region in regions], _sources(regions)
        return cls(_areas(fused(shapes, crack) if crack else shapely.union_all(shapes)), sources)

    def less(self, others: Sequence["Region"]) -> "Region":
        if not others or self.shape.is_empty:
            return self
        sources, cut = _sources([self, *others]), shapely.union_all([o.shape for o in others])
        return Region(_areas(self.shape - cut), sources)

    def clipped(self, clip: "Region") -> "Region":
        if self.shape.is_empty or clip._lenient.covers(self.shape):
            return self
        sources = _sources([self, clip])
        name = self.sources[0].name
        own = {id(each) for each in self.sources}
        sources = tuple(s if id(s) in own or s.name else _named(s, name) for s in sources)
        return Region(_areas(self.shape & clip.shape), sources)

    @cached_property
    def _lenient(self) -> shapely.Geometry:
        """The shape, widened by its rounding."""
        shape = self.shape.buffer(1e-12 * self.size, join_style="mitre")
        shapely.prepare(shape)
        return shape

    @cached_property
    def boundary(self) -> shapely.Geometry:
        boundary = self.shape.boundary
        shapely.prepare(boundary)
        return boundary

    @cached_property
    def size(self) -> float:
        left, bottom, right, top = self.shape.bounds
        return 0.0 if self.shape.is_empty else float(np.hypot(right - left, top - bottom))

    @cached_property
    def flatness(self) -> float:
        return max((source.flatness for source in self.sources), default=0.0)

    def outlines(self, finest: float, keeps_contacts: bool = False) -> list[Outline]:
        """Return the boundary, with hairline flaws mended. Those beyond repair are marked."""
        if self.whole or self.shape.is_empty:
            return list(self.sources) if self.whole else []
        try:
            if keeps_contacts and (rings := touching_rings(self.shape, self.sources, finest)):
                return rings
            return mended(self.shape, self.sources, HAIR * self.size / 2**0.5, finest)
        except GeometryError as error:
            shells = [ring_points(polygon.exterior) for polygon in areas_of(self.shape)]
            return [Outline(z, drawn=True, flaw=str(error)) for z in shells]


def _hair(outline: Outline) -> float:
    return HAIR * outline.diameter


def _areas(geometry: shapely.Geometry) -> shapely.Geometry:
    return shapely.MultiPolygon(list(areas_of(geometry)))


def _named(outline: Outline, name: str | None) -> Outline:
    segments = tuple(segment._replace(name=name) for segment in outline.segments)
    return replace(outline, name=name, segments=segments)


def _sources(regions: Sequence[Region]) -> tuple[Outline, ...]:
    sources = tuple(dict.fromkeys(source for region in regions for source in region.sources))
    many = len(sources) > 50 or sum(source.points.size for source in sources) > 20_000
    if many and not shapely.multilinestrings([each.polygon.exterior for each in sources]).is_simple:
        require_few_crossings(sources)
    return sources
