"""What a wavenumber adds to Laplace's layer potentials, on nodes that follow the wavelength."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..formulations.regions.placing import plan_alone
from ..geometry.curve import Curve, nodes_of, path_of
from ..layers.breaks import find_breaks
from ..layers.data import Datum, boundary_points, points_of
from ..layers.formula import Quantity
from ..mesh.discretisation import U
from ..mesh.projection import usable
from ..paths.chain import Chain, Path, cut
from ..paths.fourier import FULL_ACCURACY
from ..paths.nodes import Nodes
from ..summation.boundary import Boundary, Face, Targets
from ..summation.entries import Columns, Rows
from ..summation.poles import CAUCHY
from ..summation.waves import Mixture, entries_of
from ..support.errors import warn
from ..support.inputs import EPS, Array
from ..support.limits import MAX_TAPERED_NODES
from ..support.objects import Caching
from ..support.threads import Advance, quiet_blas, run
from .equation import SLOPE, VALUE, Helmholtz, WaveSums
from .waves import require_few_wavelengths

_BAND, _DIGITS = 6.0, 30.0
_GROWTH, _AGREED = 1.3, 1e-12
_CHUNK = 2**21  # pairs of node and target
_PROBES = 24


class Carrier:
    """Nodes on one curve, with the points at which a density is taken for them."""

    def __init__(self, path: Path, k: complex, fineness: float, fewest: int = 0) -> None:
        require_few_wavelengths(k, 1.5 * path.extent)
        arcs = path.edges if isinstance(path, Chain) else [path]
        each = [plan_alone(arc, k, _DIGITS, fineness, fewest // len(arcs)).nodes for arc in arcs]
        faces = [Face(nodes, path.orientation) for nodes in each]
        self.boundary = boundary = Boundary(faces, 1.0, _BAND)  # as in `laplace.single_layer`
        self._extent = path.extent
        u, self._normal = boundary.at_grid(U), boundary.on_faces(False, 1).normal
        self._t, self._z, self._edge = 2 * np.pi * u, boundary.z, boundary.face
        if isinstance(path, Chain):  # data are taken clear of the vertices
            lengths = np.array([edge.length for edge in path.edges])[boundary.face]
            margin = 8 * EPS * (np.abs(boundary.z) + path.extent) / lengths
            u = np.clip(u, margin, 1 - margin)
            self._z, self._edge = path.points(boundary.face, u), path.owners[boundary.face]
            self._t = path.breaks[boundary.face] + np.diff(path.breaks)[boundary.face] * u

    def cauchy(self, datum: Datum, double: bool) -> tuple[Array, Array]:
        """Return the value and the density of Green's identity that make a layer."""
        z, t, edge = self._z, self._t, self._edge
        p = boundary_points(z, self._normal / np.abs(self._normal), t)
        p.edge, p._nodes = edge, Nodes(z, 0 * z, z, 0.0, t, edge, z, edge)
        values = datum.at(p) + np.zeros(z.size)
        values = values if datum.is_complex else values.real
        return (
            (-values, 0 * values) if double else (0 * values, values * np.abs(self.boundary.step))
        )

    def sums(self, z: Array) -> WaveSums:
        """Return sums at points.

        What they add is continuous, so one at a vertex may move off it.
        """
        nudge = np.full(z.size, (0.6 + 0.8j) * 1e-25 * self._extent)
        return WaveSums(self.boundary, Targets.at(z, nudge), [CAUCHY])

    def entries(self, k: complex, z: Array, normal: Array | None, double: bool) -> Array:
        """Return the matrix from a density at these nodes to points."""
        sums, boundary = self.sums(z), self.boundary
        mixture, normal = (VALUE, 0 * z) if normal is None else (SLOPE, normal)
        rows = Rows(z, sums.targets.rest, normal, normal)
        f, g = np.full(boundary.size, -float(double)), np.abs(boundary.step) * (not double)
        columns = Columns(boundary.z, boundary.rest, boundary.step, f, g)
        found = entries_of(rows, columns, mixture, k, boundary.unit)
        for face in range(boundary.counts.size):
            own, near = boundary.span(face), sums.of_face(face)
            if near.targets.size:
                given = rows.only(near.targets), columns.only(own), mixture, k, boundary.unit
                found[near.targets, own] = entries_of(*given, near=near.weights(True))
        return found


class _Layer(Caching):
    def __init__(self, datum: Datum, k: complex, double: bool) -> None:
        self.datum, self.k, self.double = datum, k, double
        self.is_complex = bool(k.real or datum.is_complex)

    def __getstate__(self) -> dict[str, object]:
        """A user's function may not pickle, and only error maps still need it."""
        curve = self.datum.curve
        values = _sample(self.datum, path_of(curve).orientation, nodes_of(curve))
        return super().__getstate__() | {"datum": Datum(values, curve, 1, "the density")}

    def values(
        self, quantity: Quantity, z: Array, side: int, workers: int, advance: Advance
    ) -> Array:
        found = np.full((z.size, *quantity.shape), np.nan, complex)
        known = np.flatnonzero(usable(z))
        parts = np.array_split(known, 1 + known.size * self.size // _CHUNK)

        def work(own: Array) -> None:
            if own.size:
                found[own] = self._at(z[own], bool(quantity.order)).T
                advance(own.size)

        with quiet_blas:
            run(work, parts, workers)
        return found if self.is_complex else found.real

    size: int

    def _at(self, z: Array, gradient: bool) -> Array:
        raise NotImplementedError


class AddedLayer(_Layer):
    """A layer less Laplace's. Its nodes grow until its values beside the curve settle."""

    def __init__(self, datum: Datum, k: complex, double: bool, fineness: float = 1.0) -> None:
        super().__init__(datum, k, double)
        path = path_of(datum.curve)
        if datum.is_function:
            sample = partial(_sample, datum, path.orientation)
            jumps = find_breaks(path, sample, FULL_ACCURACY)[0]
            path = cut(path, np.sort(jumps)) if jumps.size else path
        t = 2 * np.pi * (np.arange(_PROBES) + 0.3781) / _PROBES
        probes, before = path.at(t) + 1e-4j * path.at(t, 1), None
        while True:
            self._carrier = Carrier(path, k, fineness)
            self._cauchy, self.size = (
                self._carrier.cauchy(datum, double),
                self._carrier.boundary.size,
            )
            values = self._at(probes, False)
            size = np.abs(self._cauchy[0]).max() + np.abs(self._cauchy[1]).sum()
            error = np.inf if before is None else np.abs(values - before).max() / (size or 1.0)
            if error < _AGREED * (1 + abs(path.mean) / path.extent) * (
                1 + abs(k) * path.extent / 30
            ):
                return
            if before is not None and self._carrier.boundary.counts.max() > MAX_TAPERED_NODES / 2:
                warn(f"the density is too rough: the layer may be off by {error:.0e} of its size")
                return
            before, fineness = values, fineness * _GROWTH

    def _at(self, z: Array, gradient: bool) -> Array:
        name = "gradient" if gradient else "value"
        return Helmholtz(self.k).added(name, self._carrier.sums(z), *self._cauchy)


class PlainLayer(_Layer):
    """The whole layer, by the plain trapezoidal rule on a curve's own nodes."""

    def __init__(self, datum: Datum, k: complex, double: bool) -> None:
        super().__init__(datum, k, double)
        curve = datum.curve
        values = _sample(datum, path_of(curve).orientation, nodes_of(curve)) + 0 * curve.weights
        step = 1j * (curve.normals @ np.array([1, 1j])) * curve.weights
        f, g = -values * double, values * curve.weights * (not double)
        self._columns, self.size = Columns(curve.nodes, 0 * step, step, f, g), curve.n

    def _at(self, z: Array, gradient: bool) -> Array:
        def along(mixture: Mixture, axis: complex) -> Array:
            rows = Rows(z, 0 * z, 0 * z + axis, z)
            given = rows, self._columns, mixture, self.k, 1 / abs(self.k)
            return np.where(
                np.isin(z, self._columns.z), np.nan, entries_of(*given, whole=True, summed=True)
            )

        return np.array([along(SLOPE, 1), along(SLOPE, 1j)]) if gradient else along(VALUE, 0)


def _sample(datum: Datum, sense: int, nodes: Nodes) -> Array:
    return datum.at(points_of(nodes, sense))


def added_matrix(
    curves: Sequence[Curve], k: complex, z: Array, normal: Array | None, double: bool
) -> Array:
    """Return what a wavenumber adds to Laplace's matrix."""
    blocks, known = [], usable(z)
    for curve in curves:
        carrier = Carrier(path_of(curve), k, _GROWTH, curve.n)
        units = (Datum(unit, curve, 1, "the density") for unit in np.eye(curve.n))
        spread = np.array([-carrier.cauchy(unit, True)[0] for unit in units]).T
        block = np.zeros((z.size, curve.n), complex)
        for own in np.array_split(np.flatnonzero(known), 1 + z.size * len(spread) // _CHUNK):
            normals = None if normal is None else normal[own]
            block[own] = carrier.entries(k, z[own], normals, double) @ spread
        blocks.append(block)
    return np.hstack(blocks) if k.real else np.hstack(blocks).real


def added_product(
    curves: Sequence[Curve], k: complex, z: Array, normal: Array | None, double: bool, x: Array
) -> Array:
    """Return that matrix times a vector."""
    found, starts = np.zeros(z.size, complex), np.cumsum([curve.n for curve in curves])
    for curve, values in zip(curves, np.split(np.ravel(x), starts[:-1])):
        carrier = Carrier(path_of(curve), k, _GROWTH, curve.n)
        cauchy = carrier.cauchy(Datum(values, curve, 1, "the density"), double)
        for own in np.array_split(np.flatnonzero(usable(z)), 1 + z.size * cauchy[0].size // _CHUNK):
            rows = (VALUE, z[own]) if normal is None else (SLOPE, normal[own])
            found[own] += carrier.sums(z[own]).added(k, *rows, *cauchy)
    return found if k.real or np.iscomplexobj(x) else found.real
