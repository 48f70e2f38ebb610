"""The columns of a matrix that belong to one curve."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..mesh.grid import AnyGrid, Grid, Trace, build_mesh, grid_of
from ..paths import fourier
from ..paths.loop import Loop
from ..summation.dense import DenseSum
from ..summation.targets import locate, report_lost
from ..support.inputs import Array
from ..support.threads import run
from .formula import Boundary, Field, Formula, Frame, Sums
from .transposes import Linear

# Takes the unknown density on a grid to its single and double layers.
Represent = Callable[[Boundary, Field], tuple[Field, Field]]
Deliver = Callable[[Array, Array], None]  # takes labels of targets, and a row for each

_ENTRIES = 2**16  # of the rows that one task builds, which keeps them in the cache
_SMOOTH_ENTRIES = 2**14
_ALIASED = 3e-10  # a kernel's top modes may hold this much; those that alias are its 3/2 power
_UNEVEN = 8  # where steps differ more, the rounding of normals shows in the plain rule
_LEAF = 32


class Panel(NamedTuple):
    """The unknowns on one curve: a density at `n` nodes, integrated on a grid of `size`."""

    trace: Trace
    n: int
    size: int
    represent: Represent
    side: float  # as in `find_roots`
    double: float = 0.0  # if the layers are nothing but this multiple of a double layer


class Targets(NamedTuple):
    z: Array
    rest: Array | None
    normals: Array | None


class Columns:
    """A formula, as a map from a panel's real unknowns."""

    def __init__(self, panel: Panel, frame: Frame, components: int, formula: Formula) -> None:
        self._panel, self._frame, self._components, self._formula = (
            panel,
            frame,
            components,
            formula,
        )

    def fill(self, targets: Targets, deliver: Deliver, workers: int) -> None:
        """Deliver every target's row, once."""
        left = np.setdiff1d(np.arange(targets.z.size), self._on_itself(targets, deliver), True)
        if not left.size:
            return
        panel, lever = self._panel, self._formula.lever
        grid = grid_of([panel.trace], [0], panel.size)
        mesh, boundary = build_mesh([grid]), Boundary(grid, self._frame, denoise=False)
        layers = panel.represent(boundary, Linear.unknown(panel.size))
        fields = self._formula.densities(boundary, *layers)
        means = [self._pulled(field, np.ones((1, 1))) for field in fields.logs]
        logarithm = any(isinstance(field, Linear) for field in fields.logs)

        def work(part: Array) -> tuple[int, complex]:
            sides = np.array([float(panel.side)])
            chunk = locate(mesh, targets.z, part, sides, _LEAF, lever, targets.rest)
            dense = DenseSum(grid, mesh, chunk)
            plain = dense.cauchy()
            cauchy = [
                self._pulled(field, dense.cauchy(lever) if lever and k == 1 else plain)
                for k, field in enumerate(fields.cauchy)
            ]
            if lever:
                cauchy[0] = cauchy[0] + cauchy[1]
            if isinstance(fields.squared, Linear):
                cauchy[0] = cauchy[0] + self._pulled(fields.squared, dense.squared(lever))
            logs = dense.logarithm() - 2 * np.pi * np.log(self._frame.unit) if logarithm else 0.0
            normal = None if targets.normals is None else targets.normals[chunk.labels]
            totals = [2 * np.pi * mean for mean in means]
            sums = Sums(
                chunk.points - self._frame.centre, normal, cauchy, [m * logs for m in means], totals
            )
            deliver(chunk.labels, self._at_nodes(grid, self._formula.combine(sums)))
            return chunk.lost, chunk.tree.centre[0]

        count = min(left.size, -(-left.size * panel.size // _ENTRIES))
        report_lost(run(work, np.array_split(left, count), workers))

    def _pulled(self, field: Field, rows: Array) -> Any:
        """Return the derivative of rows @ field by each real unknown on the grid, targets last."""
        if not isinstance(field, Linear):
            return 0.0
        a, b = field.pull(rows)
        total = a if b is None else b if a is None else a + b
        if self._components == 1:
            return total.T
        difference = a if b is None else -b if a is None else a - b
        return np.stack([total, 1j * difference]).swapaxes(1, 2)

    def _at_nodes(self, grid: AnyGrid, values: Array) -> Array:
        """Return rows by the unknowns at the nodes, from `_pulled` ones."""
        if self._components == 1:
            return grid.refined_transposed(values.T, self._panel.n)
        parts = [grid.refined_transposed(part.T, self._panel.n) for part in values]
        return np.stack(parts, axis=-1).reshape(len(parts[0]), -1)

    @cached_property
    def _staggered(self) -> tuple[Array, Array, Array]:
        """Return the places, rests and steps of a grid with its odd points between nodes."""
        grid = Grid([self._panel.trace], [0], 4 * self._panel.n)
        return grid.positions[0][0], grid.positions[1][0], 2 * grid.h * grid.dz[0]

    def _on_itself(self, targets: Targets, deliver: Deliver) -> Array:
        """Deliver the rows of a loop's own nodes where the plain rule is exact; return which.

        On its own curve a double layer's kernel is smooth, unless parts of the curve nearly
        touch. That shows in a row's spectrum, or in its sum, which must be -1/2.
        """
        panel, kernel, none = self._panel, self._formula.plain, np.zeros(0, int)
        loop, n, c = panel.trace, panel.n, self._components
        if not (panel.double and kernel and isinstance(loop, Loop)) or self._formula.base:
            return none
        if not loop.modes.size <= n <= targets.z.size:
            return none
        z, rest, steps = self._staggered
        first = int(np.abs(targets.z - z[0]).argmin())
        own = targets.z[first : first + n]
        if own.size < n or np.abs(own - z[::4]).max() > loop.rounding:
            return none
        lengths = np.abs(steps[1::2])
        if lengths.max() > _UNEVEN * lengths.min():
            return none
        normals, weights = -1j * steps[1::2] / lengths, panel.double * lengths
        units, done = np.array([1, 1j])[:c] if c == 2 else [1.0], []
        shift = np.exp(-0.5j * np.pi / n * fourier.wavenumbers(2 * n))
        for part in np.array_split(np.arange(n), -(-2 * n * n // _SMOOTH_ENTRIES)):
            r = (z[4 * part, None] - z[1::2]) + (rest[4 * part, None] - rest[1::2])
            rows = np.array([kernel(r, None, unit * weights, normals) for unit in units])
            spectra = np.fft.rfft(np.stack([rows.real, rows.imag]) if c == 2 else rows[None])
            missed = np.abs(spectra[0, 0, :, 0] + panel.double * loop.orientation / 2)
            good = np.abs(spectra[..., -max(n // 16, 6) :]).max(axis=(0, 1, 3)) < _ALIASED
            good &= missed < 1e-14 * loop.offset
            if not good.any():
                break
            found = np.fft.irfft(spectra[..., : n // 2 + 1] * shift[: n // 2 + 1], n)
            block = found[0, 0] if c == 1 else (found[0] + 1j * found[1]).transpose(1, 2, 0)
            jump = -panel.side * panel.double / 2 * np.asarray(units)
            block[np.arange(part.size), part] += jump if c == 2 else jump[0]
            deliver(first + part[good], block[good].reshape(-1, c * n))
            done.append(first + part[good])
        return np.concatenate([none, *done])
