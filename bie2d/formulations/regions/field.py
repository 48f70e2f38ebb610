"""A solution by regions, and its evaluation at any point by the corrected trapezoidal rule."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...graph.planar import Located
from ...layers.sources import EXTERIOR, INTERIOR, LEFT, RIGHT
from ...mesh.arcs import evaluated, points_on
from ...summation.boundary import Targets
from ...support.inputs import EPS, Array
from ...support.objects import Caching
from ...support.threads import Advance, ignore, quiet_blas, run
from .border import null_fields
from .equation import Known
from .faces import Faces
from .unknowns import Cauchy

_CHUNK = 2**21  # weights of near pairs that one task holds at once, about
_NEAR_WEIGHTS = 400  # for one target, about
_TRIVIAL = 1e-13  # of the size
_FIT_SLACK = 1.01  # the farthest point of an outline sets the deviation, and must count


class Placed(NamedTuple):
    """Points as the sums take them, after folding into a cell."""

    at: Targets  # `face` counts among all faces
    region: Array  # -1 outside the domain
    beside: Array  # the nearest face
    end: Array  # of that face, 0 or 1, for a point that is at its vertex; else -1
    shift: Array  # the periods that folding took away
    is_mirrored: Array  # whether it took the point across the axis

    def only(self, chosen: Array | slice) -> "Placed":
        return Placed(self.at.only(chosen), *(each[chosen] for each in self[1:]))


class Field(Caching):
    """Values and densities on all faces, less the known fields and the regions' null fields."""

    def __init__(
        self,
        faces: Faces,
        known: Sequence[Known | None],
        cauchy: Cauchy,
        companion: Cauchy,
        amplitudes: Array,
        far: complex,
        error: float,
        size: float,
    ) -> None:
        self.faces = faces
        self.known = known
        self.cauchy = cauchy
        self.companion = companion
        self.amplitudes = amplitudes  # of the null fields, by region
        self.far = far  # the constant that the unbounded region's identity adds
        self.error, self.size = error, size
        self.misses = np.zeros(faces.all.size)  # of the identities and conditions, beside each node
        self.deviations = np.zeros(faces.link.size)  # by face: how far outside a point may be

    @cached_property
    def is_complex(self) -> bool:
        """Whether a scalar field is complex."""
        if self.faces.equations[0].components == 2:
            return False
        return any(own.imag.any() for own in (*self.cauchy, self.amplitudes, *self.total))

    @cached_property
    def total(self) -> Cauchy:
        """The whole values at the nodes, and the whole fluxes per unit of t."""
        faces, at = self.faces, self.faces.points[0].at
        modes = null_fields(faces, False)
        own = self.amplitudes[faces.region[at.face]].T
        value = self.cauchy.value + (own * modes.value).sum(axis=0)
        density = self.cauchy.density + (own * modes.density).sum(axis=0)
        for region, known in enumerate(self.known):
            if known:
                value[faces.span(region)] += known.field("value", at.only(faces.span(region)))
                density[faces.span(region)] += known.field("flux", at.only(faces.span(region)))
        return Cauchy(value, density * faces.moduli[at.face])

    @property
    def is_trivial(self) -> bool:
        """Whether the known and the null fields are the whole solution, but for rounding."""
        return max(np.abs(own).max() for own in self.cauchy) < _TRIVIAL * self.size

    @cached_property
    def variation(self) -> float:
        """The size, less a constant that the equation barely feels, as at a low frequency."""
        if self.amplitudes.size or self.is_trivial:
            return self.size
        value, flux = self.total.value, self.total.density / self.faces.moduli[self.faces.all.face]
        return min(2 * np.abs(value - value.mean()).max() + np.abs(flux).sum() / 8, self.size)

    def add_null_fields(self, amplitudes: Array) -> None:
        """Add the same null fields in all regions. That chooses among the solutions."""
        self.amplitudes = self.amplitudes + amplitudes
        vars(self).pop("total", None)

    def placed(self, z: Array, side: int = 0, workers: int = 1) -> Placed:
        """Return finite points with their regions. On an edge, `side` is as for `Layers`."""
        faces, partition = self.faces, self.faces.partition
        graph = partition.graph
        cell = partition.cell
        shift = np.zeros(z.size, complex)
        if cell:
            shift = cell.shifts_to(z)
            if cell.is_strip:  # beyond the lids the field is linear, which callers continue
                height = cell.coordinates(z)[1]
                lids = np.array([link.origin.curve for link in partition.links if link.origin])
                low, high = (
                    bound if (lids == lid).any() else sign * np.inf
                    for bound, lid, sign in ((1e-3, -2, -1), (1 - 1e-3, -1, 1))
                )
                shift = shift + (height - np.clip(height, low, high)) * cell.b
            z = z - shift
        is_mirrored = (z.real < 0) & faces.is_revolved
        z = np.where(is_mirrored, -z.conj(), z) if faces.is_revolved else z
        found = graph.locate(z, workers)
        edge = found.side // 2
        on_edge = found.on_edge | (found.distance <= 4 * EPS * np.abs(shift))
        chosen = np.where(on_edge, self._side_taken(found, side), found.side)
        on_axis = np.isin(edge, (axis := partition.axis) // 2)
        chosen[on_axis] = axis[np.searchsorted(axis // 2, edge[on_axis])]
        face = faces.of_side[chosen]
        if self.deviations.any() and not side % 2:
            facing = faces.of_side[chosen ^ 1]
            moved = (
                (face < 0)
                & (facing >= 0)
                & (found.distance <= _FIT_SLACK * self.deviations[facing])
            )
            z = z.copy()
            face = np.where(moved, facing, face)
            on_edge = on_edge | moved
            z[moved] = points_on(graph.arcs, edge[moved], found.u[moved])
        late = found.u > 0.5
        vertex = np.where(late, graph.arcs.end[edge], graph.arcs.start[edge])
        reach = 4 * EPS * (np.abs(vertex) + np.abs(shift)) + 1e-36 * faces.extent
        at_vertex = (np.abs(z - vertex) <= reach) & ~graph.is_loop[edge]
        end = np.full(z.size, -1)
        for k in np.flatnonzero(at_vertex).tolist():
            face[k], end[k] = self._corner(vertex[k], int(chosen[k]), side)
        at = Targets.at(z)._replace(face=np.where(on_edge, face, -1))
        if any(getattr(known, "needs_normals", False) for known in self.known):
            own = np.flatnonzero((at.face >= 0) & (end < 0))
            dz = evaluated(graph.arcs, edge[own], found.u[own])[2]
            at.normal[own] = -1j * dz * (1 - 2 * (faces.side[face[own]] % 2))
        region = np.where(on_axis, partition.region[graph.cell[chosen]], -1)
        region = np.where(face >= 0, faces.region[face], region)
        return Placed(at, region, face, end, shift, is_mirrored)

    def _side_taken(self, found: Located, side: int) -> Array:
        """Return the side of its edge from which a point on it takes its limit."""
        partition, edge = self.faces.partition, found.side // 2
        inner, is_slit = partition.inner[edge], partition.is_slit[edge]
        inside = np.where(is_slit, side not in (RIGHT, EXTERIOR), side == INTERIOR)
        chosen = np.where(inside, inner, inner ^ 1)
        absent = (self.faces.of_side[chosen] < 0) & (side in (0, LEFT, RIGHT))
        chosen = np.where(absent, chosen ^ 1, chosen)
        # Within rounding of a vertex, the point's own side tells more than its nearest edge's.
        return np.where(
            found.at_vertex & (self.faces.of_side[found.side] >= 0) & (side == 0),
            found.side,
            chosen,
        )

    def _corner(self, vertex: complex, chosen: int, side: int) -> tuple[int, int]:
        """Return a face that ends at a vertex, and which of its ends that is."""
        graph, faces = self.faces.partition.graph, self.faces
        leaving = (
            chosen if graph.vertices[graph.origin[chosen]] == vertex else graph.following[chosen]
        )
        for own in graph.fan(int(leaving))[: 1 if side % 2 else None]:
            if (face := int(faces.of_side[own])) >= 0:
                return face, int(faces.all.faces[face].sense < 0)
            face = int(faces.of_side[np.argmax(graph.following == own)])
            if faces.is_revolved and face >= 0:  # a wedge that starts along the axis ends on it
                return face, int(faces.all.faces[face].sense > 0)
        return -1, -1

    def at(self, name: str, z: Array, workers: int = 1) -> Array:
        """Return a field at points of one cell, with NaN outside the domain."""
        return self.evaluate(name, self.placed(z, 0, workers), workers)

    def evaluate(
        self,
        name: str,
        placed: Placed,
        workers: int,
        advance: Advance = ignore,
        error: bool = False,
    ) -> Array:
        """Return a field along the last axis; with `error`, that of the companion."""
        faces, tasks = self.faces, []
        order = np.argsort(placed.region, kind="stable")
        order = order[placed.end[order] < 0]
        bounds = np.searchsorted(placed.region[order], np.arange(len(faces.equations) + 1))
        for region in np.flatnonzero(np.diff(bounds)).tolist():
            own, boundary = order[bounds[region] : bounds[region + 1]], faces.boundaries[region]
            size = _CHUNK // min(boundary.size, max(_NEAR_WEIGHTS, 2 * int(boundary.counts.max())))
            count = -(-own.size // max(size, 64))
            tasks += [
                (region, part)
                for part in np.array_split(own, count + count % 2 * (own.size > 2000))
            ]

        def work(task: tuple[int, Array]) -> Array:
            at = placed.at.only(task[1])
            local = np.where(at.face >= 0, at.face - faces.first_face[task[0]], -1)
            found = self.in_region(name, task[0], at._replace(face=local), error)
            advance(task[1].size)
            return found

        shape = faces.equations[0].shape(name)
        values = np.full((*shape, placed.region.size), complex(np.nan, np.nan))
        with quiet_blas:
            for (_, own), found in zip(tasks, run(work, tasks, workers)):
                values[..., own] = found
        for k in np.flatnonzero(placed.end >= 0).tolist() if name == "value" else ():
            values[k] = self._at_vertex(placed, k, error)
        if (own := placed.is_mirrored).any():
            values[..., own] = faces.equations[0].mirrored(name, values[..., own])
        advance(placed.region.size - sum(own.size for _, own in tasks))
        return values

    def _at_vertex(self, placed: Placed, k: int, error: bool) -> complex:
        face, faces = int(placed.beside[k]), self.faces
        values = (self.companion if error else self.cauchy).value[faces.all.span(face)]
        own = faces.all.faces[face].nodes.ends(values)[placed.end[k]]
        if error:
            return complex(own)
        region = faces.region[face]
        own += self._beside("value", region, placed.at.only(slice(k, k + 1)))[0]
        return complex(own - self.far * (region == faces.unbounded))  # the values have that

    def in_region(self, name: str, region: int, at: Targets, error: bool = False) -> Array:
        """Return a field at points of a region. Their faces count within that region."""
        equation, boundary = self.faces.equations[region], self.faces.boundaries[region]
        value, density = (
            each[self.faces.span(region)] for each in (self.companion if error else self.cauchy)
        )
        if equation.components == 1 and not self.is_complex:
            value, density = value.real, density.real
        mapped = at._replace(**{key: equation.isotropic(getattr(at, key)) for key in ("z", "rest")})
        mapped = mapped._replace(normal=1j * equation.isotropic(-1j * at.normal))
        sums = equation.sums(boundary, mapped, equation.kernels(name), 1, 2e-15)
        found = equation.field(name, sums, value, density)
        return found if error else found + self._beside(name, region, at)

    def _beside(self, name: str, region: int, at: Targets) -> Array:
        """Return what the null fields, the known one and the constant at infinity add."""
        faces = self.faces
        known = self.known[region]
        amplitudes = self.amplitudes[region]
        equation = faces.equations[region]
        modes = equation.null_field(name, faces.scaled(at))[: amplitudes.size]
        scale = faces.extent ** -(equation.order(name) * (name != "flux"))
        found = (
            np.tensordot(amplitudes * scale, modes, 1) if amplitudes.size else np.zeros(at.z.size)
        )
        if name == "value" and region == faces.unbounded:
            found = found + self.far
        return found + known.field(name, at) if known else found
