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
from ..support.lane_math import Lanes
from ..support.lanes import WIDTH, load, spread, squared_modulus, store, where
from ..support.threads import run
from .cauchy import CauchySum
from .roots import find_roots
from .targets import locate

_TERMS = 24
_LEAF = 96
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

    def at(self, z: Array) -> tuple[Array, Array, Array]:
        """Return which points are covered, the sums at those, and which are not."""
        nodes, order = np.empty((2, z.size), np.int64)
        ends = np.zeros(self.centres.size + 2, np.int64)
        size = z.size + WIDTH
        y, margins = np.zeros(size, complex), np.zeros(size)
        sums = np.empty((self.series.shape[1] // 2, size), complex)
        _sort(self, z, nodes, ends, order, y)
        _evaluate(self, ends, y, margins, sums)
        covered = margins[: z.size] > 0
        chosen = np.flatnonzero(covered)
        return order[chosen], sums.take(chosen, axis=1), order[~covered]


def patches_for(total: CauchySum, points: Array, labels: Array, workers: int) -> Patches | None:
    """Return patches, if the sums are analytic and enough of the points lie in them."""
    mesh, weights = total.mesh, total.weights
    analytic = not weights.lever and weights.cauchy == len(weights.rows)
    if labels.size < _OUTNUMBER * mesh.tree.order.size or not analytic or np.any(mesh.gauge != 1):
        return None
    slots = np.sort(mesh.tree.order)
    centres, steps = mesh.z[slots], np.abs(mesh.step[slots])
    width, margin = steps.min() / 2, 2 * steps.max()
    corner = complex(centres.real.min(), centres.imag.min()) - margin * (1 + 1j)
    shape = [int((np.ptp(part) + 2 * margin) / width) + 1 for part in (centres.real, centres.imag)]
    if shape[0] * shape[1] > 8 * labels.size:
        return None
    series = np.zeros((slots.size, 1 + 2 * weights.cauchy, _TERMS), complex)
    table = np.full(shape, -1, np.int32)
    radii = _RADIUS * steps
    patches = Patches(corner, 1 / width, table, centres, 1 / radii, 0 * steps, series)
    _fill_table(patches)
    series[:, 0, 0] = 1j  # for now, every point in a patch is covered
    some = points[labels[:: labels.size // 500]]
    if patches.at(some)[0].size < _WORTHWHILE * some.size:
        return None
    circle = np.exp(2j * np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    z, rest = two_sum(np.repeat(centres, _TERMS), 0.0, np.outer(radii, circle).ravel())
    forced = mesh._replace(slack=np.full(mesh.z.size, np.inf))  # each target takes a given side
    moments = total.for_targets(z.size, workers)
    sides = np.ones(mesh.size.size)
    values, alone = np.zeros((series.shape[1], z.size), complex), np.zeros(z.size, bool)

    def sample(part: Array) -> None:
        chunk = locate(forced, z, part, sides, _LEAF, False, rest)
        right = find_roots(forced, chunk.tree, chunk.pairs, -sides, False)[0]
        values[1:, chunk.labels] = total.from_both_sides(chunk, right, moments)
        target, slot = chunk.labels[chunk.pairs[:, 0]], chunk.pairs[:, 1]
        size = mesh.size[mesh.curve[slot]]
        along = (slot - slots[target // _TERMS] + size // 2) % size - size // 2
        values[0, target] = along + chunk.roots.w[: target.size]
        alone[chunk.labels] = np.bincount(chunk.pairs[:, 0], minlength=part.size) == 1

    run(sample, np.array_split(np.arange(z.size), workers), workers)
    samples = values.reshape(-1, slots.size, _TERMS).swapaxes(0, 1)
    series[:] = np.fft.fft(samples, norm="forward") * circle[0] ** -np.arange(_TERMS)
    sizes = np.abs(samples).max(axis=(0, 2))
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
        at = (centres[node] - patches.corner) * scale
        reach = scale / patches.inverse_radii[node] + 1
        for i in range(int(at.real - reach), int(at.real + reach) + 1):
            for j in range(int(at.imag - reach), int(at.imag + reach) + 1):
                middle = patches.corner + complex(i + 0.5, j + 0.5) * (1 / scale)
                other = table[i, j]
                if other < 0 or _square(middle - centres[node]) < _square(middle - centres[other]):
                    table[i, j] = node


@piece
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@kernel
def _sort(patches: Patches, z: Array, nodes: Array, ends: Array, order: Array, y: Array) -> None:
    """Order the points by their patch, after those in none; `y` is their place in it."""
    across, up = patches.table.shape
    for i in range(z.size):
        at = (z[i] - patches.corner) * patches.inverse_width
        inside = 0 <= at.real < across and 0 <= at.imag < up
        nodes[i] = 1 + (patches.table[int(at.real), int(at.imag)] if inside else -1)
        ends[nodes[i] + 1] += 1
    for node in range(1, ends.size):
        ends[node] += ends[node - 1]
    for i in range(z.size):
        node, position = nodes[i] - 1, ends[nodes[i]]
        order[position] = i
        y[position] = (z[i] - patches.centres[node]) * patches.inverse_radii[node]
        ends[node + 1] = position + 1


@piece
def _summed(series: Array, node: int, row: int, y: Lanes) -> Lanes:
    """Return a series, in two chains to hide the latency."""
    square, even, odd = y * y, spread(0j), spread(0j)
    for k in range(_TERMS - 2, -1, -2):
        even = even * square + series[node, row, k]
        odd = odd * square + series[node, row, k + 1]
    return even + odd * y


@kernel
def _evaluate(patches: Patches, ends: Array, places: Array, margins: Array, sums: Array) -> None:
    """Each node's last lanes spill into the next one's entries, which are written later."""
    for node in range(patches.centres.size):
        for start in range(ends[node], ends[node + 1], WIDTH):
            y = load(places, start)
            held = squared_modulus(y) <= 1.0
            y = where(held, y, spread(0j))
            aside = _summed(patches.series, node, 0, y).imag
            store(margins, start, where(held, aside * aside - patches.on_curve[node] ** 2, -1.0))
            for row in range(len(sums)):
                left = _summed(patches.series, node, 1 + row, y)
                right = _summed(patches.series, node, 1 + len(sums) + row, y)
                store(sums, (row, start), where(aside > 0.0, left, right))
