"""Corrections to the curves' own inverses, for curves that come close.

What two curves do to each other has a low rank, so Woodbury's identity gives the inverse for a
cluster. Each close pair adds what its inverse differs by from the curves' own. A ring of three or
four curves traps a pocket of fluid that no pair sees, so it adds what it differs by from its pairs.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...support.groups import grouped
from ...support.inputs import Array
from ...support.threads import quiet_blas, run
from .blocks import Blocks
from .gaps import Pair
from .system import System

_RANK_SHARE = 0.1  # of a pair's smallest eigenvalue, about gap^(3/2): what a link may leave out
_RING_RANK = 24
_POCKET = 0.05  # the widest gap, beside the curves' size, that still traps fluid


class Member(NamedTuple):
    curve: int
    shift: complex  # the period by which it is moved


class Cluster(NamedTuple):
    members: tuple[Member, ...]  # each is close to the next, and the last to the first
    gap: float


class Link(NamedTuple):
    """`left @ right` takes one member's density to the density that cancels it on another."""

    left: Array
    right: Array


class Correction(NamedTuple):
    """What clusters that are alike take from the result of the curves' own inverses."""

    members: tuple[Member, ...]  # of the first
    curves: Array  # of each
    positions: Array  # of each one's unknowns
    link: Link


class Clusters:
    def __init__(self, system: System, blocks: Blocks, pairs: Sequence[Pair], workers: int) -> None:
        self._system, self._blocks, self._workers = system, blocks, workers
        clusters = [Cluster((Member(i, 0j), Member(j, shift)), gap) for i, j, shift, gap in pairs]
        if system.kernels.is_vector:
            clusters += _rings([pair for pair in pairs if pair.gap < _POCKET])
        alike = grouped(tuple(map(self._key, _directed(cluster))) for cluster in clusters)
        wanted = {
            self._key(two): two for own in alike.values() for two in _directed(clusters[own[0]])
        }
        with quiet_blas:
            self._links = dict(zip(wanted, run(self._link, list(wanted.values()), workers)))
            found = run(self._correction, [clusters[own[0]] for own in alike.values()], workers)
        self.corrections = [
            Correction(
                clusters[own[0]].members,
                np.array([[member.curve for member in clusters[k].members] for k in own]),
                np.array([self._positions(clusters[k]) for k in own], np.intp),
                link,
            )
            for own, link in zip(alike.values(), found)
        ]
        self._links.clear()

    def _key(self, two: Cluster) -> Hashable:
        target, source = two.members
        first, second = (self._system.pieces[member.curve].trace for member in two.members)
        apart = second.mean - first.mean + (source.shift - target.shift)
        digits = 4 - int(np.log10(max(two.gap, 1e-12)))
        place = np.round(apart / min(first.extent, second.extent), digits) + 0j
        return self._blocks.number[target.curve], self._blocks.number[source.curve], place

    def _link(self, two: Cluster) -> Link:
        target, source = two.members
        block = self._system.block(target.curve, source.curve, source.shift - target.shift)
        q, r, order = scipy.linalg.qr(
            self._blocks.solved(target.curve, block), mode="economic", pivoting=True
        )
        rank = max(np.count_nonzero(np.abs(np.diag(r)) > _RANK_SHARE * two.gap**1.5), 1)
        return Link(q[:, :rank].copy(), r[:rank, np.argsort(order)])

    def _positions(self, cluster: Cluster) -> Array:
        ends = self._system.components * self._system.starts
        return np.concatenate([np.arange(*ends[k : k + 2]) for k, _ in cluster.members])

    def _correction(self, cluster: Cluster) -> Link:
        """Return the map whose result is taken from the members' densities."""
        members, system = cluster.members, self._system
        sizes = system.components * system.sizes[[member.curve for member in members]]
        spans = {m: slice(end - n, end) for m, n, end in zip(members, sizes, np.cumsum(sizes))}
        links = {two.members: self._links[self._key(two)] for two in _directed(cluster)}
        ends = np.cumsum([0, *(len(link.right) for link in links.values())])
        left, right = np.zeros((sizes.sum(), ends[-1])), np.zeros((ends[-1], sizes.sum()))
        ranks = {two: np.arange(*ends[k : k + 2]) for k, two in enumerate(links)}
        for (target, source), link in links.items():
            left[spans[target], ranks[target, source]] = link.left
            right[ranks[target, source], spans[source]] = link.right
        coupled = np.eye(ends[-1]) + right @ left
        core = np.linalg.inv(coupled)
        if len(members) == 2:
            return Link(left, core @ right)
        for a, b in zip(members, members[1:] + members[:1]):
            own = np.ix_(*[np.append(ranks[a, b], ranks[b, a])] * 2)
            core[own] -= np.linalg.inv(coupled[own])
        probes = np.random.default_rng(0).normal(size=(ends[-1], _RING_RANK))
        basis = np.linalg.qr(left @ (core @ (right @ (right.T @ (core.T @ probes)))))[0]
        return Link(basis, basis.T @ left @ core @ right)

    def corrected(self, density: Array) -> Array:
        """Return the result of the curves' own inverses, corrected."""
        if not self.corrections:
            return density
        flat = np.ascontiguousarray(density).view(float)

        def change(correction: Correction) -> Array:
            left, right = correction.link
            return (flat.take(correction.positions) @ right.T @ left.T).ravel()

        result = flat.copy()
        for each, own in zip(self.corrections, run(change, self.corrections, self._workers)):
            np.subtract.at(result, each.positions.ravel(), own)
        return result.view(density.dtype)


def _directed(cluster: Cluster) -> Iterator[Cluster]:
    for a, b in combinations(cluster.members, 2):
        yield from (Cluster((a, b), cluster.gap), Cluster((b, a), cluster.gap))


def _rings(pairs: Sequence[Pair]) -> list[Cluster]:
    """Return each cycle of three or four close curves that no close pair cuts across."""
    beside: dict[int, list[tuple[Member, float]]] = {}
    for i, j, shift, gap in pairs:
        beside.setdefault(i, []).append((Member(j, shift), gap))
        beside.setdefault(j, []).append((Member(i, -shift), gap))

    def around(member: Member) -> dict[Member, float]:
        return {
            Member(other.curve, complex(np.complex64(other.shift + member.shift))): gap
            for other, gap in beside[member.curve]
        }

    rings = []
    for curve in beside:
        first = Member(curve, 0j)
        near = around(first)
        later = {m: around(m) for m in near if m.curve > curve}
        for (b, of_b), (d, of_d) in combinations(later.items(), 2):
            gap = min(near[b], near[d])
            if d in of_b:
                rings.append(Cluster((first, b, d), min(gap, of_b[d])))
                continue
            for c in of_b.keys() & of_d.keys() - near.keys():
                if c.curve > curve:
                    rings.append(Cluster((first, b, c, d), min(gap, of_b[c], of_d[c])))
    return rings
