"""The circulations at which a flow leaves its sharp corners smoothly.

The flow round a corner goes as r^(a - 1). So the speed across the bisector, times r^(1 - a),
tends to its strength. A few radii extrapolate to that limit, past the next power of the wedge,
the edges' curvature, and any rounding of the tip's own place.

At a blunt edge the flow rounds the base's two corners with equal speeds, in opposite senses.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..conditions.walls import Rim
from ..formulations.second_kind.estimate import FLOOR
from ..formulations.second_kind.extras import Extras
from ..formulations.second_kind.formulation import Piece
from ..formulations.second_kind.problem import Problem
from ..formulations.second_kind.system import System
from ..formulations.second_kind.trial import Trial, values_on
from ..paths.chain import Chain
from ..paths.lattice import two_sum
from ..support.inputs import Array

_PROBED = 4e-3 / 1.5 ** np.arange(8)  # r^a at the probes: rounding and further terms stay small
_FARTHER = 5  # at a cusp rounding is larger, but the powers are whole and go exactly
_DISTINCT = 0.8  # beyond this a, the powers are too alike to be told apart
_SHARP = 0.75 * np.pi  # a trailing edge turns the boundary by more, at one corner or at two
_BLUNT = 0.2 * np.pi  # and each of two turns it by more than this
_BASE = 0.7  # of the size, which is half a chord: a base is shorter
_SHEAR_LAYER = 0.1  # of the base: where the speeds round corners of unlike angles are compared
_TAIL = 1e-10  # r^a at the last node


def opening(chain: Chain, corner: complex, sense: int) -> float:
    """Return the angle that the domain has at an anchor."""
    left = chain.angles[int(np.abs(chain.anchors - corner).argmin()) % len(chain.edges)]
    return left if sense > 0 else 2 * np.pi - left


def trailing_corners(chain: Chain, corner: complex, sense: int) -> list[complex]:
    """Return a sharp trailing edge, or the two corners of the short base that one of them is on."""
    k = int(np.abs(chain.anchors - corner).argmin())
    count = len(chain.edges)
    own = opening(chain, corner, sense) - np.pi
    if not chain.closed or count < 2 or own > _SHARP:
        return [corner]
    for edge, other in sorted(
        [(k % count, k + 1), (k - 1, k - 1)], key=lambda each: chain.lengths[each[0]]
    ):
        partner = complex(chain.vertices[other % count])
        turn = opening(chain, partner, sense) - np.pi
        if chain.lengths[edge] < _BASE * chain.extent and turn > _BLUNT and own + turn > _SHARP:
            return [corner, partner]
    return [corner]


def _probes(chain: Chain, corner: complex, sense: int) -> tuple[Array, Array]:
    """Return offsets from a corner, and weights on r times the speeds across them."""
    k = int(np.abs(chain.anchors - corner).argmin())
    a = np.pi / opening(chain, corner, sense)
    vertex = k % len(chain.edges)
    cusp = a < 0.5 + 1e-6
    probed = _PROBED * (_FARTHER if cusp else 1)
    radii = min(chain.lengths[vertex], chain.lengths[k - 1], chain.extent) * probed ** (1 / a)
    ahead, behind = chain.arms(np.full(radii.size, vertex), radii)
    if vertex == 0 and not chain.closed:
        ahead = behind = behind if k else ahead
    powers = np.array([0, 2, 1 + 1 / a, 1 - 1 / a, 2 + 1 / a] if a < _DISTINCT else [0, 2, 3])
    powers = np.array([0, 2, 3, 4, 5]) if cusp else powers
    weights = np.linalg.pinv((_PROBED[:, None] / _PROBED[0]) ** powers)[0]
    return -ahead * np.sqrt(behind / ahead), weights / _PROBED


class Kutta(Extras):
    def probed_corners(self, rim: Rim, chain: Chain, sense: int) -> dict[complex, float]:
        corners = [] if rim.kutta is None else trailing_corners(chain, rim.kutta, sense)
        return dict.fromkeys(corners, _TAIL)

    def completed(
        self,
        problem: Problem,
        pieces: Sequence[Piece],
        system: System,
        solve: Callable[[Array], Array],
        workers: int,
    ) -> list[Piece]:
        """Return the pieces, with the circulation found for each that has a Kutta condition."""
        chosen = [k for k, piece in enumerate(pieces) if piece.rim.kutta is not None]
        if not chosen:
            return list(pieces)
        ends, probes, owners = [], [], []
        for number, k in enumerate(chosen):
            path = pieces[k].path
            corner = pieces[k].rim.kutta
            sense = pieces[k].representation.sense
            assert isinstance(path, Chain) and corner is not None
            own = trailing_corners(path, corner, sense)
            for each in own:
                offset, weight = _probes(path, each, sense)
                if len(own) > 1:  # the strengths become speeds at one distance from either corner
                    power = np.pi / opening(path, each, sense)
                    weight = (
                        weight
                        * _PROBED[0]
                        * (_SHEAR_LAYER * abs(own[1] - own[0]) / abs(offset[0])) ** power
                    )
                ends.append(each)
                probes.append((offset, weight))
                owners.append(number)
        offsets, weights = map(np.array, zip(*probes))
        z, rest = two_sum(np.repeat(ends, _PROBED.size), 0.0, offsets.ravel())

        def turned(circulations: Array) -> list[Piece]:
            given = dict(zip(chosen, circulations.tolist()))
            return [
                piece._replace(rim=piece.rim._replace(circulation=given[k]))
                if k in given
                else piece
                for k, piece in enumerate(pieces)
            ]

        def across(circulations: Array) -> tuple[Array, float]:
            trial = Trial(problem, turned(circulations), system, FLOOR, workers)
            layers = trial.layers(solve(trial.known))
            speeds = values_on(layers, system.kernels.flux, z, rest, 1j * offsets.ravel(), workers)
            strengths = np.sum(weights * speeds.real.reshape(weights.shape), axis=1)
            return np.bincount(owners, strengths), float(np.abs(trial.known).max()) or 1.0

        still, size = across(np.zeros(len(chosen)))
        effects = [(across(size * unit)[0] - still) / size for unit in np.eye(len(chosen))]
        return turned(np.linalg.solve(np.transpose(effects), -still))
