"""The displacement of a temperature that is given by layers. See docs/method.md.

It is the gradient of Goodier's potential, whose laplacian is the temperature. So that potential
has the temperature's own layers, with the kernel whose laplacian is Laplace's.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.kernels import KernelEquation, Layers
from ..mesh.arcs import evaluated
from ..mesh.discretisation import Discretisation, Spacing
from ..summation.boundary import Boundary, Targets
from ..summation.poles import CAUCHY, LEVER, SLOPE_KERNEL, TURN
from ..summation.region_sums import RegionSums
from ..summation.rings import Ring, facing
from ..support.inputs import Array

_FINER = 1.5
_BESIDE = 1e-6  # of the size: from so far, a point beside a vertex tells which edge it is on


class _GoodierRings(KernelEquation):
    """The kernel of space is d / (8 pi). The fields are its "gradient" and its "hessian"."""

    def scale(self, x: Array) -> Array:
        return x.real.copy()

    def kernels_of(self, name: str, x: Array, at_x: Array, w: Array, normal: Array) -> Layers:
        ring = Ring(x, w, 2 + (name == "hessian"))
        return Layers(*(ring.source * own for own in _of_ring(name, ring, normal)))


def _of_ring(name: str, ring: Ring, normal: Array) -> tuple[Array, Array]:
    height, d, n, mean = ring.height(normal), ring.along, facing(normal), ring.mean
    if name == "gradient":
        single = [-mean(0, d[i]) for i in (0, 1)]
        double = [mean(0, n[i]) - mean(1, height, d[i]) for i in (0, 1)]
    else:
        single, double = [], []
        for i, j in (0, 0), (0, 1), (1, 1):
            single.append((i == j) * mean(0) - mean(1, d[i], d[j]))
            own = mean(1, n[i], d[j]) + mean(1, n[j], d[i]) - mean(2, height, d[i], d[j])
            double.append(own + (i == j) * mean(1, height))
    return np.array(single) / (2 * np.pi), np.array(double) / (2 * np.pi)


@dataclass(frozen=True, eq=False)
class Heat:
    """The layers and the charges of one region of a solution of Laplace's equation."""

    answer: RegionAnswer
    region: int

    @property
    def charges(self) -> tuple[Array, Array]:
        known: Any = self.answer.field.known[self.region]
        return (known.points, known.strengths.real) if known else (np.zeros(0, complex),) * 2

    @property
    def level(self) -> float:
        """The constant that the layers lack."""
        field = self.answer.field
        far = field.far * (self.region == field.faces.unbounded)
        return float((field.amplitudes[self.region].sum() + far).real)

    def smooth(self, at: Targets) -> Array:
        """Return what sources and a far gradient add."""
        known: Any = self.answer.field.known[self.region]
        none = np.zeros(0, complex)
        bare = type(known)(known.equation, known.gradient, none, none, known.particular)
        return bare.field("value", at).real

    @property
    def has_smooth(self) -> bool:
        known: Any = self.answer.field.known[self.region]
        return bool(known and (known.particular or known.gradient.any()))

    def _on_faces(self, at: Targets) -> Targets:
        """Return targets with the faces of this region, in place of those of the solid."""
        faces, own = self.answer.faces, np.flatnonzero(at.face >= 0)
        graph, face, z = faces.partition.graph, np.full(at.z.size, -1), at.z[own]
        found = graph.locate(z)
        edge, late = found.side // 2, found.u > 0.5
        vertex = np.where(late, graph.arcs.end[edge], graph.arcs.start[edge])
        offset, step = (z - vertex) + at.rest[own], _BESIDE * graph.lengths[edge]
        is_close = (np.abs(offset) < step) & ~graph.is_loop[edge] & (offset != 0)
        found = graph.locate(np.where(is_close, vertex + step * np.exp(1j * np.angle(offset)), z))
        edge = found.side // 2
        forwards = (1j * at.normal[own] * evaluated(graph.arcs, edge, found.u)[2].conj()).real > 0
        side = faces.of_side[2 * edge + ~forwards]
        is_on = found.on_edge | (is_close & (found.distance < 1e-4 * step))
        is_on &= (side >= 0) & (faces.region[side] == self.region)
        face[own[is_on]] = side[is_on] - faces.first_face[self.region]
        return at._replace(face=face, side=np.ones(face.size), depth=0 * at.depth)

    @cached_property
    def _layers(self) -> tuple[Boundary, Array, Array]:
        """The faces, values and densities on finer nodes, which resolve their products too."""
        faces, cauchy = self.answer.faces, self.answer.field.cauchy
        boundary, finer, values, densities = faces.boundaries[self.region], [], [], []
        for face, own in enumerate(boundary.faces, faces.first_face[self.region]):
            nodes, span = own.nodes, faces.all.span(face)
            terms, first, n = nodes.spacing
            spacing = Spacing.around(int(_FINER * n))
            factor = spacing.n / n if nodes.is_loop else _FINER
            if not nodes.is_loop:
                spacing = Spacing(terms * [factor, 1, 1], factor * first, int(factor * (n - 1)) + 1)
            t = np.arange(spacing.n) / factor
            finer.append(own._replace(nodes=Discretisation(nodes.arc, spacing)))
            values.append(nodes.values_at(cauchy.value[span], t, False).real)
            densities.append(nodes.values_at(cauchy.density[span], t, True).real / factor)
        return (
            Boundary(finer, boundary.unit, boundary.band),
            np.hstack(values),
            np.hstack(densities),
        )

    def temperature(self, at: Targets) -> Array:
        """Return that of the layers and the charges."""
        whole = self.answer.field.in_region("value", self.region, self._on_faces(at)).real
        return whole - self.level - (self.smooth(at) if self.has_smooth else 0)

    def gradient(self, at: Targets) -> Array:
        """Return that of the potential, as a complex number."""
        if self.answer.is_revolved:
            return [1, 1j] @ self._about_axis("gradient", at)
        faces, (boundary, value, q) = self.answer.faces, self._layers
        sums = RegionSums(boundary, self._on_faces(at), [CAUCHY, TURN])
        x, y = (at.z - faces.centre) + at.rest, (boundary.z - faces.centre) + boundary.rest
        pushed = -1j * boundary.step * value
        found = 2 * (sums.logarithm(q * y - pushed) - x * sums.logarithm(q + 0j))
        found = found - (q @ y - x * q.sum()) - sums.against(TURN, pushed, 0).conj()
        for point, strength in zip(*self.charges):
            w = (point - at.z) - at.rest
            found = found + strength * w * (2 * np.log(np.abs(w) + 1e-300) - 1)
        return found / (8 * np.pi)

    def hessian(self, at: Targets) -> Array:
        """Return its second derivatives xx, xy and yy, and its laplacian."""
        temperature = self.temperature(at)
        if self.answer.is_revolved:
            return np.array([*self._about_axis("hessian", at), temperature])
        boundary, value, q = self._layers
        sums = RegionSums(boundary, self._on_faces(at), [TURN, SLOPE_KERNEL, LEVER])
        pushed = -1j * boundary.step * value
        found = sums.against(SLOPE_KERNEL, pushed.conj(), 0) - sums.against(LEVER, pushed, 0)
        found = found - sums.against(TURN, q + 0j, 0)
        for point, strength in zip(*self.charges):
            found = found - strength * np.exp(-2j * np.angle((point - at.z) - at.rest))
        shear, half = found.conj() / (8 * np.pi), temperature / 2
        return np.array([half + shear.real, shear.imag, half - shear.real, temperature])

    def _about_axis(self, name: str, at: Targets) -> Array:
        boundary, value, q = self._layers
        sums = _GoodierRings().sums(boundary, self._on_faces(at), (), 1, 0.0)
        found = sums.of(name, value, q)
        for point, strength in zip(*self.charges):
            w = (point - at.z) - at.rest
            ring = Ring(at.z, np.where(w == 0, 1, w), 3)
            found = found + strength / (2 * np.pi) * _of_ring(name, ring, 0 * w)[0]
        return found
