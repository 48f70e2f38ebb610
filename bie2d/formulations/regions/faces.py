"""The faces of all regions at given nodes, laid end to end region by region."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geometry.partition import Partition
from ...mesh.arcs import Arc
from ...mesh.discretisation import DEPTH, SLOPE, STEP, Discretisation, Spacing
from ...paths.edge import Edge
from ...paths.fourier import orders
from ...summation.boundary import Boundary, Face, Targets
from ...support.inputs import Array
from ...support.objects import Caching
from .corners import CUSP
from .equation import Equation, Problem
from .plans import Plan

# Steps from the axis at which a root's correction is rounding. No tolerance narrows this, since a
# problem may amplify what is cut by any factor, and no residual would show it.
BAND = 6.0
_UNIT = 3.0  # times a region's diameter: far from any size at which a single layer degenerates
TIP = 0.01  # of an edge
_SPECK = 1e-18  # of the size
_BLADE = 0.02  # radians
_ROBIN = 0.3  # steps: the length in the Robin condition that rows impose outside a region


class Points(NamedTuple):
    """The nodes, or the midpoints, of all faces."""

    at: Targets  # with normals as long as the weights for arc length
    unit: Array  # normals
    first: Array  # by face

    def by_face(self, values: Sequence[complex] | Array) -> Array:
        return np.asarray(values)[self.at.face]


class Faces(Caching):
    """Each side of a link that is in the domain is a face."""

    def __init__(
        self,
        partition: Partition,
        equations: Sequence[Equation],
        nodes: Sequence[Discretisation],
        band: float = BAND,
        extent: float | None = None,
    ) -> None:
        self.partition = partition
        self.equations = equations
        self.nodes = nodes
        self.band = band
        graph = partition.graph
        region = partition.region[graph.cell].tolist()
        listed = sorted(
            (region[side], number, place, side)
            for number, link in enumerate(partition.links)
            for place, side in enumerate(link.sides)
        )
        self.region, self.link, self.place, self.side = np.array(listed).T
        self.of_side = np.full(graph.origin.size, -1)
        self.of_side[self.side] = np.arange(self.side.size)
        self.first_face = np.searchsorted(self.region, np.arange(len(equations) + 1))
        ends = np.array([graph.arcs.start, graph.arcs.end])
        self.centre = complex(ends.mean())
        corners = np.append(graph.chords.start, graph.chords.end)
        self.extent = extent or float(np.abs(corners - self.centre).max())
        self.unbounded = int(partition.region[0])  # that region, or -1
        self.is_revolved = equations[0].is_revolved

    def turn(self, z: Array) -> Array:
        """Return the length of the circle of each point about the axis; 1 in the plane."""
        return 2 * np.pi * np.abs(z.real) if self.is_revolved else np.ones(z.shape)

    @cached_property
    def all(self) -> Boundary:
        """All faces, as they are drawn."""
        graph, faces = self.partition.graph, []
        in_cusp = ((graph.angle < CUSP) & ~np.repeat(graph.is_loop, 2)).tolist()
        for number, place, side in zip(self.link.tolist(), self.place.tolist(), self.side.tolist()):
            link, nodes = self.partition.links[number], self.nodes[number]
            twin = bool(link.shift and place)
            if twin:
                arc = graph.edges[side // 2]
                assert isinstance(arc, Edge) and isinstance(nodes.arc, Edge)
                alike = ((arc.end - arc.start) / (nodes.arc.end - nodes.arc.start)).real > 0
                nodes = nodes.on(arc if alike else arc.reversed())
            sense = 2 * (link.sides[0] % 2) - 1 if twin else 1 - 2 * (side % 2)
            cusps = (in_cusp[side], in_cusp[graph.following[side]])[::sense]
            faces.append(Face(nodes, sense, side // 2, (cusps[0], cusps[1])))
        return Boundary(faces, _UNIT * 2 * self.extent, self.band)

    @cached_property
    def boundaries(self) -> list[Boundary]:
        """The faces of each region, in the coordinate in which its equation is isotropic."""
        if len(self.equations) == 1 and not self.equations[0].skew:
            return [self.all]
        found = []
        for region, equation in enumerate(self.equations):
            faces = self.all.faces[self.first_face[region] : self.first_face[region + 1]]
            if equation.skew:
                faces = [
                    f._replace(nodes=f.nodes.on(_mapped(f.nodes.arc, equation))) for f in faces
                ]
            z = equation.isotropic(self.all.z[self.span(region)])
            found.append(Boundary(faces, _UNIT * 2 * float(np.abs(z - z[0]).max()), self.band))
        return found

    def span(self, region: int, between: bool = False) -> slice:
        """Return a region's nodes, or its midpoints, among all."""
        low, high = self.first_face[region : region + 2]
        return slice(self.all.first[low] + between * low, self.all.first[high] + between * high)

    @cached_property
    def points(self) -> tuple[Points, Points]:
        """The nodes, and the midpoints."""
        found, boundary = [], self.all
        for between in False, True:
            at = boundary.on_faces(between, 1)
            step = boundary.at_shape(STEP, between) * boundary.table.sense[at.face]
            first = boundary.first + between * np.arange(boundary.first.size)
            found.append(
                Points(at._replace(normal=-1j * step), at.normal / np.abs(at.normal), first)
            )
        return found[0], found[1]

    @cached_property
    def moduli(self) -> Array:
        """The modulus beside each face."""
        return np.array([equation.modulus for equation in self.equations])[self.region]

    @cached_property
    def shifted(self) -> "Faces":
        """The same faces with their nodes at these midpoints. A loop's last is its first."""
        nodes = list(map(_shifted, self.nodes))
        return Faces(self.partition, self.equations, nodes, self.band, self.extent)

    def reachable(self, between: bool) -> Array:
        """Return which nodes or midpoints are not so deep in a tail that no point can be there."""
        found = self.all.at_grid(DEPTH, between) == 0
        return found & (self.seen(self.points[between].at.z) == 1) if self.is_revolved else found

    def seen(self, z: Array) -> Array:
        """Return the share of a flux that points can see. A ring too small for them fades."""
        return np.minimum(z.real / (_SPECK * self.extent), 1) if self.is_revolved else z.real**0

    def takes_flux(self, region: int) -> bool:
        """Return whether a region's rows need the flux, since the values alone are singular."""
        graph = self.partition.graph
        sides = self.side[self.region == region]
        if np.unique(sides // 2).size < sides.size or self.equations[region].followed.real:
            return True
        if graph.angle[sides].max() > 2 * np.pi - _BLADE:  # there two faces nearly coincide
            return True
        if not self.equations[region].needs_flux_rows:
            return False
        if sum(self.partition.region_of(side) == region for side in self.partition.axis) > 1:
            return True
        rings = np.count_nonzero(graph.ring_cell == graph.cell[sides[0]])
        return bool(
            rings > 1
            or region == self.unbounded
            or np.unique(graph.origin[sides]).size < sides.size
        )

    def rows(self, region: int, between: bool) -> Targets:
        """Return the points just outside a region at which its identity is imposed, or checked."""
        boundary = self.boundaries[region]
        at = boundary.on_faces(between, -1)
        if not self.takes_flux(region):
            return at._replace(normal=0 * at.normal)
        slope = boundary.at_grid(SLOPE, between)  # in long steps, the length is the radius
        return at._replace(
            normal=_ROBIN * at.normal * np.where(slope, slope / np.hypot(1, slope), 1)
        )

    def scaled(self, at: Targets) -> Targets:
        """Return targets as `Equation.null_field` takes them."""
        z = ((at.z - self.centre) + at.rest) / self.extent
        return at._replace(z=z, normal=at.normal / self.extent)


def faces_for(problem: Problem, plans: Sequence[Plan]) -> Faces:
    """Return the faces at some plans' nodes."""
    return Faces(problem.partition, problem.equations, [plan.nodes for plan in plans])


def _shifted(nodes: Discretisation) -> Discretisation:
    arc, (terms, first, n) = nodes.arc, nodes.spacing
    if isinstance(arc, Edge):
        return Discretisation(arc, Spacing(terms, first - 0.5, n + 1))
    return nodes.on(replace(arc, modes=arc.modes * np.exp(-1j * np.pi / n * orders(arc.modes))))


def _mapped(arc: Arc, equation: Equation) -> Arc:
    if isinstance(arc, Edge):
        start, end = (complex(equation.isotropic(z)) for z in (arc.start, arc.end))
        return replace(arc, start=start, end=end, bulge=equation.isotropic(arc.bulge))
    modes = (arc.modes + equation.skew * arc.modes[::-1].conj()) / np.sqrt(
        1 - abs(equation.skew) ** 2
    )
    return replace(arc, mean=complex(equation.isotropic(arc.mean)), modes=modes)
