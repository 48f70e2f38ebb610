"""The images of a mesh on a lattice: near ones by moving the targets, far ones by a series."""

from math import comb
from typing import NamedTuple

import numpy as np

from ..mesh.slots import Mesh
from ..mesh.tree import Tree
from ..paths.lattice import DEGREE, Lattice, two_sum
from ..support.inputs import Array
from .expansions import TERMS
from .weights import Weights

_BINOMIALS = np.array([[float(comb(n, m)) for n in range(DEGREE)] for m in range(DEGREE)])
_EXCESS = np.maximum(np.arange(DEGREE) - np.arange(DEGREE)[:, None], 0)
_DEGREES = np.add.outer(np.arange(TERMS), np.arange(TERMS))


class FarImages(NamedTuple):
    """Matrices from the moments of a mesh's root to the local series of a target tree's root."""

    cauchy: Array
    logarithm: Array
    lever: Array
    periods: Array  # the nearer images, which these leave out

    def local(self, moments: Array, weights: Weights) -> Array:
        split = weights.cauchy
        series = [np.einsum("jk,rk->rj", self.cauchy, moments[:split])]
        series.append(np.einsum("jk,rk->rj", self.logarithm, moments[split:]))
        if weights.lever:
            series[0][0] += np.einsum("jk,k->j", self.lever, moments[1])
        return np.concatenate(series)


def far_images(mesh: Mesh, targets: Tree, lattice: Lattice) -> FarImages:
    apart = mesh.tree.centre[0] - targets.centre[0]
    rho = mesh.tree.radius[0] + mesh.box_puncture[0]
    r = targets.radius[0]
    far = lattice.far(abs(apart) + rho + r)
    moved = _BINOMIALS * ((apart / far.radius) ** np.arange(DEGREE))[_EXCESS]
    k = np.arange(TERMS)
    scales = np.outer((-r / far.radius) ** k, (rho / far.radius) ** k) * _BINOMIALS[k, _DEGREES]
    cauchy, logarithm, lever = (
        np.einsum("mn,n->m", moved, series)[_DEGREES] * scales
        for series in (far.cauchy, far.logarithm, far.lever)
    )
    return FarImages(cauchy, logarithm, lever + np.conj(apart) * cauchy, far.near)


def moved_targets(tree: Tree, period: complex, exactly: bool) -> Tree:
    """Return the targets as the image that lies a period away sees them."""
    if not period:
        return tree
    if not exactly:
        return tree._replace(points=tree.points - period, centre=tree.centre - period)
    points, rest = two_sum(tree.points, tree.rest if tree.rest.size else 0.0, -period)
    return tree._replace(points=points, centre=tree.centre - period, rest=rest)
