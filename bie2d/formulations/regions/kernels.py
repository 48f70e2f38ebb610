"""An equation that is given by the values of its kernels, and its sums by `summation.graded`."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...summation import graded
from ...summation.boundary import Boundary, Targets
from ...summation.entries import Columns, Rows
from ...summation.region_sums import near_pairs
from ...support.inputs import Array
from ...support.threads import run
from .equation import Equation, harmonic_wedge

_AT_ONCE = 2**15  # pairs of target and node, whose kernels then stay in the cache
_MOST_KEPT = 2**24  # entries of the plain rule that one region keeps between products
# Central differences of the eighth order, over steps of this share of the distance.
_STEP, _DIFFERENCES = 0.01, np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280])

_panels_of = lru_cache(256)(graded.panels_of)


class Layers(NamedTuple):
    """What multiplies the flux and the value. A vector's components are the last axis but one."""

    single: Array
    double: Array


class KernelEquation(Equation):
    """u = the integral of single du/dn + double u, by length, with n out of the region."""

    name = "custom"
    cost = 8.0
    roundings = 8.0, 50.0  # measured; a flux on a face is extrapolated
    deepest = 70.0  # the rule takes positions as they are, so their squares must not underflow

    def layers(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        """Return the two kernels at targets x, for sources at x + w with these unit normals."""
        raise NotImplementedError

    def slopes(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        """Return the kernels of the first derivatives, along the first axis."""
        step = _STEP * np.minimum(np.abs(w), self.scale(x))
        found: Any = 0.0
        for k, weight in enumerate(_DIFFERENCES, 1):
            for sign in 1, -1:
                moves = sign * k * step * np.array([[1], [1j]])
                each = [self.layers(x + move, w - move, normal) for move in moves]
                found = found + sign * weight / step * np.array(each)
        return found[:, 0], found[:, 1]

    def scale(self, x: Array) -> Array:
        """Return a length about each target, over which the kernels' factors change little."""
        return np.full(x.shape, 1 / abs(self.wavenumber) if self.wavenumber else np.inf)

    def through(self, slopes: Array, normal: Array) -> Array:
        """Return the flux through normals, given the first derivatives."""
        return slopes[0] * normal.real + slopes[1] * normal.imag

    def wedge(self, powers: Array, angle: float) -> Array:
        return harmonic_wedge(powers, angle)

    def shape(self, name: str) -> tuple[int, ...]:
        return () if name in ("value", "flux") else (2,)

    def kernels(self, name: str) -> tuple[int, ...]:
        return ()

    def kernels_of(self, name: str, x: Array, at_x: Array, w: Array, normal: Array) -> Layers:
        """Return the kernels of a field, or of the "rows". `at_x` are the targets' normals."""
        if name == "value":
            return Layers(*self.layers(x, w, normal))
        if name not in ("flux", "rows"):
            return Layers(*self.slopes(x, w, normal))
        if name == "rows" and not at_x.any():
            return Layers(*self.layers(x, w, normal))
        flux = [self.through(own, at_x) for own in self.slopes(x, w, normal)]
        if name == "flux":
            return Layers(*flux)
        slope = 1j if self.oscillates else 1  # an absorbing condition, so that nothing resonates
        return Layers(*(own - slope * part for own, part in zip(self.layers(x, w, normal), flux)))

    def sums(
        self, boundary: Boundary, at: Targets, kinds: Sequence[int], workers: int, accuracy: float
    ) -> Any:
        return KernelSums(self, boundary, at, workers)

    def entries(self, sums: Any, face: int) -> Any:
        return KernelEntries(sums, face)

    def field(self, name: str, sums: Any, value: Any, density: Any) -> Array:
        return sums.of(name, value, density)

    def less_flux(self, sums: Any, value: Any, density: Any) -> Array:
        return sums.of("rows", value, density)

    def plain(self, name: str, at: Targets | Rows, z: Array, rest: Array, step: Array) -> Layers:
        """Return the plain rule's weights, by target and node. A node on a target has none."""
        w = (z - at.z[:, None]) + (rest - at.rest[:, None])
        apart = w != 0
        length = np.abs(step)
        given = at.z[:, None], at.normal[:, None], np.where(apart, w, 1j), -1j * step / length
        found = self.kernels_of(name, *(own.ravel() for own in np.broadcast_arrays(*given)))
        single, double = (own.reshape(*own.shape[:-1], *w.shape) * apart for own in found)
        return Layers(single, double * length)

    def block(self, rows: Rows, columns: Columns, unit: float, workers: int) -> Array:
        def part(own: Array) -> Array:
            weights = self.plain("rows", rows.only(own), *columns[:3])
            found = self.times(weights.single, columns.density)
            found = found + self.times(weights.double, columns.value)
            is_vector = self.components == 2
            return (found * rows.direction[own, None].conj()).real if is_vector else found

        if not (rows.z.size and columns.z.size):
            return np.zeros((rows.z.size, columns.z.size))
        return np.concatenate(run(part, _in_parts(rows.z.size, columns.z.size), workers))

    def times(self, weights: Array, density: Array) -> Array:
        """Return each weight times its node's density."""
        if self.components == 1:
            return weights * density
        return weights[..., 0, :, :] * density.real + weights[..., 1, :, :] * density.imag

    def applied(self, weights: Array, density: Array) -> Array:
        """Return the sum of those over the nodes."""
        if self.components == 1:
            return weights @ density
        return weights[..., 0, :, :] @ density.real + weights[..., 1, :, :] @ density.imag


def _in_parts(rows: int, columns: int) -> list[Array]:
    return np.array_split(np.arange(rows), min(1 + rows * columns // _AT_ONCE, rows))


class KernelSums:
    """Green's identity at fixed targets: the plain rule, and the graded one for near faces."""

    def __init__(
        self, equation: KernelEquation, boundary: Boundary, targets: Targets, workers: int
    ) -> None:
        self.equation, self.boundary, self.targets = equation, boundary, targets
        self._workers = workers
        self.pairs = near_pairs(boundary, targets.z)
        self.first_pair = np.searchsorted(self.pairs.face, np.arange(boundary.counts.size + 1))
        self.weight_count = 0  # they cost too much to be computed again
        self._near: dict[tuple[str, int], Layers] = {}
        self._far: dict[str, list[Layers]] = {}

    def keep_weights(self) -> None:
        """They are kept as they are found."""

    def near_targets(self, face: int) -> Array:
        return self.pairs.target[self.first_pair[face] : self.first_pair[face + 1]]

    def near(self, name: str, face: int) -> Layers:
        """Return the weights of a face's nodes for the targets near it."""
        name = "value" if name == "rows" and not self.targets.normal.any() else name
        if (name, face) not in self._near:
            self._near[name, face] = self._weighed(name, face)
        return self._near[name, face]

    def _weighed(self, name: str, face: int) -> Layers:
        own, at = self.boundary.faces[face], self.targets.only(self.near_targets(face))
        panels, of_values, of_densities = _panels_of(own.nodes)
        table = self.boundary.table
        is_on = (at.face >= 0) & (table.edge[at.face] == own.edge)
        # The other face of a slit is seen from the target's region, wherever its limit is taken.
        side = is_on * np.where(at.face == face, at.side, 1) * table.sense[at.face]
        marks = graded.Marks(at.z, at.rest, side, self.equation.scale(at.z))
        parts = []
        for chosen, points, jumps in graded.rules(panels, marks, name == "value"):
            speed, normals = np.abs(points.dz), at.normal[chosen][points.target]
            given = points.x, normals, points.w, points.dz * (-1j * own.sense / speed)
            single, double = self.equation.kernels_of(name, *given)
            single, double = single * points.weight, double * (points.weight * speed)
            on = np.flatnonzero(jumps >= 0)
            if on.size:
                half = own.sense * side[chosen][on] / 2
                is_vector = self.equation.components == 2
                double[..., jumps[on]] = np.outer([1, 1j], half) if is_vector else half
            parts.append(
                (
                    _on_nodes(points, single, False, jumps.size, of_densities),
                    _on_nodes(points, double, True, jumps.size, of_values),
                )
            )
        return Layers(*(np.concatenate(each, axis=-2) for each in zip(*parts)))

    @cached_property
    def _is_far(self) -> Array:
        found = np.ones((self.targets.z.size, self.boundary.counts.size), bool)
        found[self.pairs.target, self.pairs.face] = False
        return found

    def _plain(self, name: str, rows: Array) -> Layers:
        boundary = self.boundary
        far = self._is_far[rows][:, boundary.face]
        nodes = np.flatnonzero(far.any(axis=0))
        nodes = nodes if nodes.size else np.arange(1)
        sources = boundary.z[nodes], boundary.rest[nodes], boundary.step[nodes]
        found = []
        for own in self.equation.plain(name, self.targets.only(rows), *sources):
            found.append(np.zeros((*own.shape[:-1], boundary.size), own.dtype))
            found[-1][..., nodes] = np.where(far[:, nodes], own, 0)
        return Layers(*found)

    def of(self, name: str, value: Array, density: Array) -> Array:
        """Return a field of some values and densities."""
        boundary, applied = self.boundary, self.equation.applied
        parts = _in_parts(self.targets.z.size, boundary.size)
        are_rows = (self.targets.side < 0).all()
        if name not in self._far and are_rows and self.targets.z.size * boundary.size < _MOST_KEPT:
            self._far[name] = run(lambda rows: self._plain(name, rows), parts, self._workers)

        def far(k: int) -> Array:
            weights = self._far[name][k] if name in self._far else self._plain(name, parts[k])
            return applied(weights.single, density) + applied(weights.double, value)

        found = np.concatenate(run(far, range(len(parts)), self._workers), axis=-1)
        faces = np.flatnonzero(np.diff(self.first_pair)).tolist()
        for face, weights in zip(faces, run(lambda k: self.near(name, k), faces, self._workers)):
            span = boundary.span(face)
            near = applied(weights.single, density[span]) + applied(weights.double, value[span])
            found[..., self.near_targets(face)] += near
        return found


def _on_nodes(
    points: graded.Points, terms: Array, is_value: bool, count: int, basis: Array
) -> Array:
    """Return terms at the points of the rules as weights of the nodes."""
    rows = np.ascontiguousarray(terms.reshape(-1, terms.shape[-1]))
    parts = np.concatenate([rows.real, rows.imag]) if np.iscomplexobj(rows) else rows
    weights = np.zeros((len(parts), count, len(basis)))
    graded.gather(points, parts, is_value, np.empty(graded.ORDER), weights)
    found = weights @ basis
    if np.iscomplexobj(rows):
        found = found[: len(rows)] + 1j * found[len(rows) :]
    return found.reshape(*terms.shape[:-1], count, -1)


class KernelEntries:
    """The entries of one face for the targets near it, as `FaceEntries` has them."""

    def __init__(self, sums: KernelSums, face: int) -> None:
        self._sums, self._face = sums, face
        self.targets = sums.near_targets(face)

    def of(self, name: str, value: Array, density: Array) -> Array:
        (single, double), times = self._sums.near(name, self._face), self._sums.equation.times
        return np.array([times(single, g) + times(double, f) for f, g in zip(value, density)])
