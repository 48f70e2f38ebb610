"""The corrected weights of a face's nodes for a near target, in closed form.

Each kernel has its poles at the roots t* of z(t) = x. With the band-limited interpolant of the
density, the paper's correction for a simple pole of residue 1 adds to the weight of node g

    c(t*) = -exp(i pi side (t* - g)) / (g - t*),    where side = sign(Im t*),

and that for a double pole adds c'(t*). On a loop the reciprocal becomes a cosecant. In the long
steps of a tail the images s* + 2 pi i m of a root come near the axis too, and each gets its term.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..mesh.arcs import Arcs, local
from ..mesh.discretisation import ANCHOR, DEPTH, DZ, OFFSET, PROFILE, SHRINK, SLOPE, S, U, V
from ..mesh.taper import mapped
from ..support.inputs import Array
from ..support.jit import kernel, piece, routine
from ..support.lane_math import modulus
from ..support.lanes import WIDTH, conjugate, lane_numbers, load, squared_modulus, store, where
from .boundary import Table, Targets

# With w = z - x. The first is summed against values, and the others against densities.
CAUCHY = 0  # dw / w
SLOPE_KERNEL = 1  # 1 / w
TURN = 2  # conj(w) / w
SQUARE = 3  # 1 / w^2
LEVER = 4  # conj(w) / w^2
KERNELS = 5

# A row has a weight for each point of one set of the grid, and then three exact integrals. For
# CAUCHY those are of v and of u, and the mean of log|w|. For the others they are the kernel at
# the start and at the end, and its mean.
EXTRA = 3
MOST_ROOTS = 16
RUN = 64  # targets that follow each other along a boundary, and are passed over together
_ROUNDED_UP = 1 + 1e-14
_CLEAR = 0.25  # steps from a root to the nearest point of the set that is used
_SAME_VERTEX = 1e-10  # a root's u or v below this is at the vertex of a deep target
_CUSP, _IN_TAIL = 1e-7, 8.0  # within this angle, and beyond this |s|, rounding hides the side
_FELT = 45.0  # beyond this |s|, a smooth integrand adds nothing
_ABOUT_END = 0.7  # of an edge: beside its end, the distances to its nodes may have no minimum
_NEWTON_STEPS = 30
_SIGNS = (-1.0) ** np.arange(WIDTH + 1)


class Pairs(NamedTuple):
    """Faces with the targets that are near them, and where each pair's row of weights starts."""

    face: Array
    target: Array
    start: Array
    between: Array  # whether the row is on the midpoints


@piece
def _square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@piece
def _inverse(z: complex) -> complex:
    return z.conjugate() * (1 / (z.real * z.real + z.imag * z.imag))


@piece
def _log(z: complex) -> complex:
    return complex(0.5 * math.log(z.real * z.real + z.imag * z.imag), math.atan2(z.imag, z.real))


@kernel
def near_pairs(first: Array, z: Array, reach: Array, x: Array, runs: Array, found: Array) -> int:
    """List each face with each target that is within reach of one of its nodes.

    `runs` has, for each RUN targets, the greatest distance from the first of them.
    """
    count = 0
    for face in range(first.size - 1):
        low, high = first[face], first[face + 1]
        centre = 0.5 * (z[low + (high - low) // 3] + z[high - 1 - (high - low) // 3])
        radius = 0.0
        for j in range(low, high):
            radius = max(radius, modulus(z[j] - centre) + reach[j])
        for run in range(runs.size):
            if modulus(x[RUN * run] - centre) > _ROUNDED_UP * (radius + runs[run]):
                continue
            for i in range(RUN * run, min(RUN * run + RUN, x.size)):
                if _square(x[i] - centre) <= radius * radius:
                    near = False
                    for j in range(low, high):
                        node = np.uint64(j)
                        near |= _square(x[i] - z[node]) <= reach[node] * reach[node]
                    if near and count < len(found):
                        found[count, 0], found[count, 1] = face, i
                    count += near
    return count


@routine
def _polish(table: Table, face: int, x: complex, rest: complex, roots: Array, count: int) -> int:
    """Take the seed `roots[count]` to a root by Newton's method. Keep it, if it is a new one."""
    u = roots[count, 0]
    v = roots[count, 1]
    stride = roots[count, 2].real
    is_loop, done = table.arcs.orders[face, 0] == 0, False
    for _ in range(_NEWTON_STEPS):
        anchor, offset, dz = local(table.arcs, face, u, v)
        step = (((anchor - x) - rest) + offset) * _inverse(dz)
        size = math.sqrt(_square(step))
        if not size < np.inf:
            return count
        step *= min(1.0, 3 * stride / size) if size else 0.0
        u, v = u - step, v + step
        if done:
            break
        done = size < 1e-7 * (stride if is_loop else min(stride, abs(u), abs(v)))
    if not done:
        return count
    for k in range(count):
        apart = u - roots[k, 0] if is_loop or u.real < 0.5 else v - roots[k, 1]
        scale = stride if is_loop else min(stride, abs(u), abs(v))
        if abs(apart - (round(apart.real) if is_loop else 0)) < 1e-4 * scale:
            return count
    roots[count, 0], roots[count, 1], roots[count, 2] = u, v, dz
    return min(count + 1, MOST_ROOTS - 1)


@routine
def _curved_roots(
    table: Table, face: int, x: complex, rest: complex, band: float, roots: Array
) -> int:
    """Find the roots on a curved face, from its nearest nodes and from the powers at its ends."""
    n = table.first_node[face + 1] - table.first_node[face]
    count = np.int64(0)
    base, arcs = 2 * table.first_node[face] + face, table.arcs
    is_loop = arcs.orders[face, 0] == 0
    for end in range(0 if is_loop else 2):
        away = (x - (arcs.end[face] if end else arcs.start[face])) + rest
        order = arcs.orders[face, end]
        tiny = 1e-6 + 0j
        offset = local(arcs, face, 1 - tiny if end else tiny, tiny if end else 1 - tiny)[1]
        logarithm = _log(away * _inverse(offset))
        for m in range(order):
            seed = tiny * cmath.exp((logarithm + 2j * np.pi * m) / order)
            if abs(seed) < _ABOUT_END:
                roots[count, end] = seed
                roots[count, 1 - end] = 1 - seed
                roots[count, 2] = min(abs(seed), 0.05)
                count = _polish(table, face, x, rest, roots, count)
    before = here = np.inf
    for j in range(-1, n + 1):
        row, after = base + j % n, np.inf
        if is_loop or 0 <= j < n:
            after = _square(((table.shape[row, ANCHOR] - x) - rest) + table.shape[row, OFFSET])
        row = base + (j - 1) % n
        if (
            j > 0
            and before >= here < after
            and table.grid[row, U] * table.grid[row, V] > 1e-9 - is_loop
        ):
            u, v = table.grid[row, U], table.grid[row, V]
            stride = 1 / n if is_loop else u * v / table.grid[row, SLOPE]
            if here < _square(table.shape[row, DZ]) * (2 * band + 2) ** 2:
                roots[count, 0] = u
                roots[count, 1] = v
                roots[count, 2] = stride / 3
                count = _polish(table, face, x, rest, roots, count)
        before, here = here, after
    return int(count)


@routine
def _place(
    table: Table, face: int, targets: Targets, i: int, band: float, roots: Array, count: int
) -> None:
    """Give each root its s, its t and its side."""
    n = table.first_node[face + 1] - table.first_node[face]
    own = targets.face[i]
    terms = table.terms[table.first_term[face] : table.first_term[face + 1]]
    lowest = 0
    for k in range(count):
        u, v = roots[k, 0], roots[k, 1]
        s, t = u, n * u
        if len(terms):
            s = _log(u * _inverse(v))
            end = int(s.real > 0)
            if _square(v if end else u) < _SAME_VERTEX**2:
                s += (1 - 2 * end) * targets.depth[i] / table.arcs.orders[face, end]
            t = mapped(terms, s, band)[0]
        side = 1.0 if s.imag > 0 else -1.0
        if own >= 0 and len(terms) and abs(s.imag) < _CUSP and abs(s.real) > _IN_TAIL:
            side = table.sense[face] * (1.0 if table.cusps[face, int(s.real > 0)] else -1.0)
        roots[k, 3], roots[k, 4], roots[k, 5] = s, t, side
        lowest = k if abs(s.imag) < abs(roots[lowest, 3].imag) else lowest
    if own == face:
        roots[lowest, 5] = table.sense[face] * targets.side[i]
    elif own >= 0 and table.edge[own] == table.edge[face] >= 0:
        roots[lowest, 5] = -table.sense[face]


@routine
def _residues(arcs: Arcs, face: int, x: complex, rest: complex, root: Array, found: Array) -> None:
    """Give each kernel its coefficients of 1 / (s - s*) and of 1 / (s - s*)^2."""
    u, v, dz = root[0], root[1], root[2]
    is_loop = arcs.orders[face, 0] == 0
    rate = 1 + 0j if is_loop else u * v
    anchor, offset, mirrored = local(arcs, face, u.conjugate(), v.conjugate())
    lever = (((anchor - x) - rest) + offset).conjugate()
    inverse = _inverse(dz * rate)
    bend = 0j if is_loop else v - u
    if arcs.first[face] < arcs.first[face + 1] and found[SQUARE, 0].real:
        # The second derivative, from the first on a small circle.
        nudge = 1e-3 / (arcs.first[face + 1] - arcs.first[face]) + 0j
        turn = 1 + 0j
        total = 0j
        nudge *= 1.0 if is_loop else min(4 * abs(rate), 1.0)
        for _ in range(4):
            total += local(arcs, face, u + turn * nudge, v - turn * nudge)[2] * turn.conjugate()
            turn *= 1j
        bend += total / (4 * nudge) * rate * _inverse(dz)
    found[SLOPE_KERNEL, 0] = inverse
    found[SLOPE_KERNEL, 1] = 0.0
    found[TURN, 0], found[TURN, 1] = lever * inverse, 0.0
    found[SQUARE, 0], found[SQUARE, 1] = -bend * inverse * inverse, inverse * inverse
    found[LEVER, 1] = lever * inverse * inverse
    found[LEVER, 0] = mirrored.conjugate() * rate * inverse * inverse - bend * found[LEVER, 1]


@piece
def _kernel_at(kind: int, away: complex) -> complex:
    inverse = _inverse(away)
    value = inverse * away.conjugate() if kind in (TURN, LEVER) else inverse
    return value * inverse if kind >= SQUARE else value


@routine
def _plain(kind: int, work: Array, size: int, row: Array) -> None:
    """Fill a row with a kernel, given w in the first row of `work` and dw/dt in its last."""
    for start in range(0, size, WIDTH):
        g = min(start, size - WIDTH)
        away = load(work, (0, g))
        inverse = conjugate(away) * (1.0 / squared_modulus(away))
        value = inverse * load(work, (2, g)) if kind == CAUCHY else inverse
        if kind in (TURN, LEVER):
            value = value * conjugate(away)
        store(row, g, value * inverse if kind >= SQUARE else value)


@routine
def _exact_parts(
    table: Table, face: int, targets: Targets, i: int, roots: Array, count: int, base: int,
    size: int, row: Array,
) -> None:  # fmt: skip
    """Fill the exact integrals of CAUCHY on an edge, given its plain weights in `row`."""
    arcs, x, rest = table.arcs, targets.z[i], targets.rest[i]
    of_v = of_u = 0j
    for k in range(count):
        swept = 1j * np.pi * roots[k, 5].real - roots[k, 3]
        of_v, of_u = of_v + roots[k, 1] * swept - 1, of_u + roots[k, 0] * swept + 1
    to_start, to_end = (arcs.start[face] - x) - rest, (arcs.end[face] - x) - rest
    if arcs.first[face] < arcs.first[face + 1]:  # what is left when the poles are taken out
        for g in range(base, base + size):
            u, v = table.grid[g, U], table.grid[g, V]
            if abs(table.grid[g, S]) < _FELT:
                smooth = row[g - base] * (table.grid[g, SLOPE] / (u * v))
                for k in range(count):
                    smooth -= _inverse(u - roots[k, 0] if u < v else roots[k, 1] - v)
                smooth *= table.grid[g, PROFILE]
                of_v, of_u = of_v + v * smooth, of_u + u * smooth
        missed = _log(to_end * _inverse(to_start)) - of_v - of_u
        if targets.depth[i] == 0:
            missed -= 2j * np.pi * round(missed.imag / (2 * np.pi))
            of_v, of_u = of_v + missed / 2, of_u + missed / 2
    early = _square(to_start) < _square(to_end)
    mean = _log(to_end).real - of_u.real if early else _log(to_start).real + of_v.real
    if arcs.start[face] == arcs.end[face] and _square(to_start) < 1e-60 * _square(roots[0, 2]):
        mean += targets.depth[i]
    row[-3], row[-2], row[-1] = of_v, of_u, mean


@routine
def _straight_mean(kind: int, chord: complex, root: Array) -> complex:
    """Return the integral of a kernel over u."""
    u = root[0]
    v = root[1]
    swept = 1j * np.pi * root[5].real - root[3]
    height = 2j * (u.imag if u.real < 0.5 else -v.imag)
    poles = -(_inverse(u) + _inverse(v))
    inverse = _inverse(chord)
    if kind == SLOPE_KERNEL:
        return swept * inverse
    if kind == SQUARE:
        return poles * inverse * inverse
    if kind == TURN:
        return chord.conjugate() * inverse * (1 + height * swept)
    return chord.conjugate() * inverse * inverse * (swept + height * poles)


@routine
def _correct(
    whole: int, t: complex, side: float, n: int, turns: Array, simple: complex, double: complex,
    row: Array,
) -> None:  # fmt: skip
    """Add the terms of a pole at `whole` + t. A loop has `turns`, which are exp(i pi g / n)."""
    phase = cmath.exp(1j * np.pi * side * t) * (1 if whole % 2 else -1)
    first, second = (simple + 1j * np.pi * side * double) * phase, double * phase
    if turns.size:
        back = cmath.exp(-1j * np.pi / n * t)
        for g in range(n):
            turn = turns[(g - whole) % n] * (back if (g - whole) // n % 2 == 0 else -back)
            over = 1j * np.pi / n * _inverse(turn * turn - 1)
            inverse = 2 * turn * over
            squared = inverse * (turn * turn + 1) * over
            row[g] += (1 - 2 * (g & 1)) * (first * inverse + second * squared)
        return
    for start in range(0, n, WIDTH):
        g = min(start, n - WIDTH)  # the last lanes overlap those before them
        away = (lane_numbers() + (g - whole)) - t
        inverse = conjugate(away) * (1.0 / squared_modulus(away))
        term = inverse * (inverse * second + first) * load(_SIGNS, g & 1)
        store(row, g, load(row, g) + where(lane_numbers() < start - g, 0.0, term))


@kernel
def weigh(
    table: Table, targets: Targets, pairs: Pairs, first: int, last: int, kinds: Array, band: float,
    curved: bool | None, roots: Array, residues: Array, work: Array, weights: Array,
) -> None:  # fmt: skip
    """Fill the rows of some pairs, for each of `kinds`.

    `curved` is None if all faces are straight, and then the search for roots is not compiled.
    """
    arcs, turned, doubles = table.arcs, -1, False
    for kind in kinds:
        doubles |= kind >= SQUARE
    for pair in range(first, last):
        face, i, start = pairs.face[pair], pairs.target[pair], pairs.start[pair]
        x, rest, depth = targets.z[i], targets.rest[i], targets.depth[i]
        n = table.first_node[face + 1] - table.first_node[face]
        terms = table.terms[table.first_term[face] : table.first_term[face + 1]]
        straight, is_loop = arcs.first[face] == arcs.first[face + 1], len(terms) == 0
        to_start, to_end = (arcs.start[face] - x) - rest, (arcs.end[face] - x) - rest
        chord = arcs.end[face] - arcs.start[face]
        count = np.int64(1)
        if straight:
            roots[0, 0], roots[0, 1] = -to_start * _inverse(chord), to_end * _inverse(chord)
            roots[0, 2] = chord
        elif curved is not None:
            count = _curved_roots(table, face, x, rest, band, roots)
        _place(table, face, targets, i, band, roots, count)
        on_nodes = on_midpoints = 1.0
        for k in range(count):
            t = roots[k, 4] - table.origin[face]
            on_nodes = min(on_nodes, _square(t - round(t.real)))
            on_midpoints = min(on_midpoints, _square(t - 0.5 - round(t.real - 0.5)))
        between = on_nodes < min(_CLEAR**2, on_midpoints)
        pairs.between[pair] = between
        base = 2 * table.first_node[face] + face + n * between
        size = n + (between and not is_loop)
        turns = work[1, : n * is_loop]
        if is_loop and turned != n:
            turned = n
            for g in range(n):
                turns[g] = cmath.exp(1j * np.pi / n * g)
        widest = 0.0
        for g in range(size if depth else 0):
            widest = max(widest, _square(table.shape[base + g, DZ]))
        for g in range(size):
            away = (table.shape[base + g, ANCHOR] - x) - rest
            scale = table.grid[base + g, SHRINK]
            if _square(away) < 1e-60 * widest:
                scale = math.exp(min(table.grid[base + g, DEPTH] - depth, 60.0))
            work[0, g] = away + scale * table.shape[base + g, OFFSET]
            work[2, g] = scale * table.shape[base + g, DZ]
        for index in range(kinds.size):
            kind, row = kinds[index], weights[index, start : start + n + 1 + EXTRA]
            row[n] = row[n + 1] = row[n + 2] = row[n + 3] = 0.0
            _plain(kind, work, size, row)
            if kind == CAUCHY:
                if not is_loop:
                    _exact_parts(table, face, targets, i, roots, count, base, size, row)
                    continue
                for g in range(size):
                    row[n + 3] += math.log(_square(work[0, g])) / (2 * n)
                for k in range(count):
                    q = cmath.exp(2j * np.pi * roots[k, 5].real * (roots[k, 4] + 0.5 * between))
                    row[n + 3] -= math.log(_square(1 - q)) / (2 * n)
            elif not is_loop:
                row[n + 1], row[n + 2] = _kernel_at(kind, to_start), _kernel_at(kind, to_end)
        for k in range(count):
            if not abs(roots[k, 4].imag) < band:  # its images are farther still
                continue
            if kinds.size > 1 or kinds[0] != CAUCHY:
                residues[SQUARE, 0] = doubles
                _residues(arcs, face, x, rest, roots[k], residues)
            own_side = roots[k, 5].real
            for image in range(1 if is_loop else 2):
                side, s = own_side * (1 - 2 * image), roots[k, 3]
                s += 2j * np.pi * side * image
                while abs(s.imag) <= 2 * abs(s.real) + 4:
                    t, slope, bend = roots[k, 4], complex(n), 0j
                    if not is_loop and (s != roots[k, 3] or kinds.size > 1 or kinds[0] != CAUCHY):
                        t, slope, bend = mapped(terms, s, band)
                    if not abs(t.imag) < band:
                        break
                    # Counted from the first node, t would round as coarsely as the edge is long.
                    origin = table.origin[face] - 0.5 * between
                    whole = round(t.real - origin)
                    t -= origin + whole
                    for index in range(kinds.size):
                        simple, double = 1 + 0j, 0j
                        if kinds[index] != CAUCHY:
                            simple, double = residues[kinds[index], 0], residues[kinds[index], 1]
                            simple, double = simple * slope + double * bend, double * slope * slope
                        row = weights[index, start:]
                        _correct(whole, t, side, size, turns, simple, double, row)
                    if is_loop:
                        break
                    s += 2j * np.pi * side
        for index in range(kinds.size):
            kind, row = kinds[index], weights[index, start : start + n + 1 + EXTRA]
            if kind != CAUCHY and straight:
                row[n + 3] = _straight_mean(kind, chord, roots[0])
            elif kind != CAUCHY:
                for g in range(size):
                    row[n + 3] += row[g] * table.grid[base + g, PROFILE]
