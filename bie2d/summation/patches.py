"""Power series about the nodes, for near targets that far outnumber them.

From either side of a curve, a Cauchy sum continues analytically across it, and so does the
curve's own parameter. Samples on a small circle about each node give their series. The parameter's
imaginary part then tells a target's side. Where a series does not converge to rounding, and on
the curve itself, targets are left to the sum.
"""

from typing import NamedTuple

import numpy as np

from ..paths.lattice import two_sum
from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.threads import run
from .cauchy import CauchySum
from .targets import locate

_TERMS = 24
_OUTNUMBER = 150  # targets for each node, from which the series pay for their samples
_RADIUS = 0.9  # steps, so that the disks cover a band along the curve
_CONVERGED = 4e-15  # what the last terms may hold, beside the sum's size
_ON_CURVE = 4.0  # times the mesh's slack
_WORTHWHILE = 0.4  # of the targets must be covered


class Patches(NamedTuple):
    corner: complex  # of a table of square cells, each with the nearest node or -1
    inverse_width: float
    table: Array
    centres: Array
    inverse_radii: Array
    on_curve: Array  # by node: the distance in steps within which no side is sure
    series: Array  # by node: the parameter's, each row's from the left, and from the right

    def at(self, z: Array) -> tuple[Array, Array]:
        """Return which points are covered, and the sums at those."""
        covered = np.zeros(z.size, bool)
        sums = np.empty((self.series.shape[1] // 2, z.size), complex)
        count = _evaluate(self, z, covered, sums)
        return covered, sums[:, :count]


def patches_for(total: CauchySum, points: Array, labels: Array, workers: int) -> Patches | None:
    """Return patches, if the sums are analytic and enough of the points lie in them."""
    mesh, weights = total.mesh, total.weights
    slots = np.sort(mesh.tree.order)
    analytic = not weights.lever and weights.cauchy == len(weights.rows)
    if labels.size < _OUTNUMBER * slots.size or not analytic or np.any(mesh.gauge != 1):
        return None
    centres, steps = mesh.z[slots], np.abs(mesh.step[slots])
    width, margin = steps.min() / 2, 2 * steps.max()
    corner = complex(centres.real.min(), centres.imag.min()) - margin * (1 + 1j)
    shape = [int((np.ptp(part) + 2 * margin) / width) + 1 for part in (centres.real, centres.imag)]
    if shape[0] * shape[1] > 8 * labels.size:
        return None
    series = np.zeros((slots.size, 1 + 2 * weights.cauchy, _TERMS), complex)
    table, radii = np.full(shape, -1, np.int32), _RADIUS * steps
    patches = Patches(corner, 1 / width, table, centres, 1 / radii, -1 + 0 * steps, series)
    _fill_table(patches)
    if patches.at(points[labels[:: labels.size // 500]])[0].mean() < _WORTHWHILE:
        return None
    circle = np.exp(2j * np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    z, rest = two_sum(np.repeat(centres, _TERMS), 0.0, np.outer(radii, circle).ravel())
    forced, moments = (
        mesh._replace(slack=np.full(mesh.z.size, np.inf)),
        total.for_targets(z.size, workers),
    )

    def sample(side: int) -> tuple[Array, Array]:
        chunk = locate(
            forced, z, np.arange(z.size), np.full(mesh.size.size, float(side)), 96, False, rest
        )
        values, target = (
            np.zeros((1 + weights.cauchy, z.size), complex),
            chunk.labels[chunk.pairs[:, 0]],
        )
        values[1:, chunk.labels] = total.at(chunk, moments)
        size = mesh.size[mesh.curve[chunk.pairs[:, 1]]]
        along = (chunk.pairs[:, 1] - slots[target // _TERMS] + size // 2) % size - size // 2
        values[0, target] = along + chunk.roots.w[: target.size]
        return values, np.bincount(target, minlength=z.size) == 1

    (left, alone), (right, _) = run(sample, [1, -1], workers)
    values = np.concatenate([left, right[1:]]).reshape(-1, slots.size, _TERMS).swapaxes(0, 1)
    series[:] = np.fft.fft(values, norm="forward") * circle[0] ** -np.arange(_TERMS)
    sizes = np.abs(values).max(axis=(0, 2))
    sizes[1:] = np.tile(sizes[1:].reshape(2, -1).max(axis=0), 2)
    good = np.all(np.abs(series[..., -2:]).max(axis=2) <= _CONVERGED * sizes, axis=1)
    good &= alone.reshape(-1, _TERMS).all(axis=1)
    return patches._replace(
        on_curve=np.where(good, _ON_CURVE * mesh.slack[slots] / steps + 1e-13, np.inf)
    )


@kernel
def _fill_table(patches: Patches) -> None:
    table, centres, scale = patches.table, patches.centres, patches.inverse_width
    for node in range(centres.size):
        at, reach = (
            (centres[node] - patches.corner) * scale,
            scale / patches.inverse_radii[node] + 1,
        )
        for i in range(int(at.real - reach), int(at.real + reach) + 1):
            for j in range(int(at.imag - reach), int(at.imag + reach) + 1):
                middle, other = (
                    patches.corner + complex(i + 0.5, j + 0.5) * (1 / scale),
                    table[i, j],
                )
                if other < 0 or _square(middle - centres[node]) < _square(middle - centres[other]):
                    table[i, j] = node


@piece
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@piece
def _summed(series: Array, node: int, row: int, y: complex) -> complex:
    """Return a series, in four chains to hide the latency."""
    square = y * y
    fourth, a, b, c, d = square * square, 0j, 0j, 0j, 0j
    for k in range(_TERMS - 4, -1, -4):
        a, b = a * fourth + series[node, row, k], b * fourth + series[node, row, k + 1]
        c, d = c * fourth + series[node, row, k + 2], d * fourth + series[node, row, k + 3]
    return (a + b * y) + (c + d * y) * square


@kernel
def _evaluate(patches: Patches, z: Array, covered: Array, sums: Array) -> int:
    count, (across, up) = 0, patches.table.shape
    for i in range(z.size):
        at = (z[i] - patches.corner) * patches.inverse_width
        if not (0 <= at.real < across and 0 <= at.imag < up):
            continue
        node = patches.table[int(at.real), int(at.imag)]
        y = (z[i] - patches.centres[node]) * patches.inverse_radii[node]
        if node < 0 or _square(y) > 1:
            continue
        aside = _summed(patches.series, node, 0, y).imag
        if abs(aside) > patches.on_curve[node]:
            first = 1 if aside > 0 else 1 + len(sums)
            for row in range(len(sums)):
                sums[row, count] = _summed(patches.series, node, first + row, y)
            covered[i], count = True, count + 1
    return count
