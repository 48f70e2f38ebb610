"""The first nodes of a solve, from the shapes, the kinds of condition and the data."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ..geometry.curve import path_of
from ..geometry.domain import Domain, contacts_of, senses
from ..layers.breaks import NO_BREAKS, Breaks, find_breaks
from ..layers.densities import with_margins
from ..mesh.following import following
from ..mesh.grading import Graded, contact_lengths, graded
from ..mesh.knots import GradedChain
from ..mesh.spacing import graded_chain
from ..paths import fourier
from ..paths.chain import Chain, Path, cut
from ..paths.loop import Loop
from ..paths.nodes import Nodes
from ..support.inputs import Array, as_pairs
from ..support.objects import Caching
from .estimate import FLOOR
from .formulation import Grading, Piece, corner_exponents, kinds_on, pieces_of
from .problem import Problem
from .sizing import Limit, first_sizes

_TAIL_SHARE = 0.1  # of the tolerance: what the first tails aim to leave out


class Start(NamedTuple):
    pieces: list[Piece]
    sizes: Array
    floor: float  # the relative error left by data that cannot be taken near enough to a vertex


class Placer(Caching):
    """Keeps what depends on the domain alone."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._paths = [path_of(curve) for curve in domain.curves]

    @cached_property
    def _contacts(self) -> list[tuple[Array, Array]]:
        return contact_lengths(self._paths, contacts_of(self._domain))

    @cached_property
    def _smooth(self) -> dict[int, Graded]:
        loops = {k: path for k, path in enumerate(self._paths) if isinstance(path, Loop)}
        return {k: graded(loop, *self._contacts[k]) for k, loop in loops.items()}

    def start(self, problem: Problem, tol: float, limit: Limit, earlier: Sequence[Piece]) -> Start:
        """Return the first pieces. Chains of `earlier` ones are kept where they fit."""
        components = problem.kernels.components
        stubs = [self._smooth.get(k) or _stub(path) for k, path in enumerate(self._paths)]
        pieces = pieces_of(problem, stubs)
        smooth = list(self._smooth)
        sizes, rough = np.zeros(len(pieces), int), np.ones(len(pieces), bool)
        sizes[smooth], rough[smooth], size = first_sizes(
            [pieces[k] for k in smooth], components, tol
        )
        accuracy, paths = max(1e-2 * tol, fourier.FULL_ACCURACY), list(self._paths)
        breaks = {k: self._breaks(problem, k, accuracy) for k in np.flatnonzero(rough).tolist()}
        for k, found in breaks.items():
            paths[k] = cut(paths[k], found.cuts) if found.cuts.size else paths[k]
        chains = [k for k, path in enumerate(paths) if isinstance(path, Chain)]
        if not chains:
            return Start(pieces, np.minimum(sizes, limit.on_edge), 0.0)
        gradings: list[Grading] = list(stubs)
        neighbours, lost = self._neighbours(paths), {}
        for k in chains:
            chain, lost[k] = self._with_margins(problem, k, paths[k], accuracy)
            kinds = kinds_on(problem.rims[k], chain)
            if earlier and _fits(earlier[k], chain, kinds):
                gradings[k] = earlier[k].graded
                continue
            powers = corner_exponents(chain, kinds, problem.kernels)
            radii = chain.extent * (_TAIL_SHARE * max(tol, FLOOR)) ** (1 / powers)
            features = map(np.append, self._contacts[k], (breaks[k].places, breaks[k].lengths))
            gradings[k] = limit.on(
                graded_chain(chain, -np.log(max(tol, FLOOR)), radii, neighbours, *features)
            )
        pieces = pieces_of(problem, gradings)
        size = max(size, *(np.abs(pieces[k].rows(0, components).data).max() for k in chains))
        for k in chains:
            pieces[k] = _following_data(pieces[k], components, tol, limit, size)
            sizes[k] = pieces[k].graded.n  # type: ignore[union-attr]
        sizes[smooth] = np.where(
            np.isin(smooth, chains), sizes[smooth], np.minimum(sizes[smooth], limit.on_edge)
        )
        return Start(pieces, sizes, max(lost.values()) / (size or 1.0))

    def _sampler(self, problem: Problem, index: int, row: int = 0) -> Any:
        sense, components = int(self._senses[index]), problem.kernels.components
        return partial(problem.rims[index].sample, sense=sense, components=components, row=row)

    @cached_property
    def _senses(self) -> Array:
        return senses(self._domain)

    def _breaks(self, problem: Problem, index: int, accuracy: float) -> Breaks:
        walls = problem.rims[index].walls
        rows = {row for wall in walls for row, datum in enumerate(wall.datums) if datum.is_function}
        found = [
            find_breaks(self._paths[index], self._sampler(problem, index, row), accuracy)
            for row in rows
        ]
        cuts, places, lengths = map(np.concatenate, zip(NO_BREAKS, *found))
        cuts = np.sort(cuts)
        return Breaks(cuts[np.diff(cuts, prepend=cuts[-1:] - 2 * np.pi) > 1e-11], places, lengths)

    def _with_margins(
        self, problem: Problem, index: int, chain: Any, accuracy: float
    ) -> tuple[Chain, float]:
        """Return the chain with its margins, and the flux that singular data lose within them."""
        rim = problem.rims[index]
        if not any(datum.is_function for datum in rim.datums):
            return chain, 0.0
        chain, change = with_margins(chain, self._sampler(problem, index), accuracy)
        loaded = np.array([kind.share < 1 for kind in kinds_on(rim, chain)])
        return chain, 4 * float(np.max(change * chain.margins * (loaded | np.roll(loaded, 1))))

    def _neighbours(self, paths: Sequence[Path]) -> Any:
        """Return a tree of the points that chains grade towards: vertices, and one on each hole."""
        from scipy.spatial import KDTree

        holes = [
            p.at(np.ones(1)) for p in paths[int(self._domain.bounded) :] if isinstance(p, Loop)
        ]
        vertices = [path.vertices for path in paths if isinstance(path, Chain)]
        return KDTree(as_pairs(np.concatenate(vertices + holes)))


def _stub(chain: Any) -> GradedChain:
    return GradedChain(chain, [np.array([-1.0, 1.0])] * len(chain.edges))


def _fits(earlier: Piece, chain: Chain, kinds: Any) -> bool:
    old = earlier.graded
    return (
        isinstance(old, GradedChain)
        and earlier.representation.kinds == kinds
        and np.array_equal(old.path.breaks, chain.breaks)
        and np.array_equal(old.path.margins, chain.margins)
    )


def _following_data(piece: Piece, components: int, tol: float, limit: Limit, size: float) -> Piece:
    if all(datum.is_constant for datum in piece.rim.datums):
        return piece

    def data(nodes: Nodes) -> Array:
        return piece.rows(0, components, nodes=nodes).data

    assert isinstance(piece.graded, GradedChain)
    return piece._replace(
        graded=following(piece.graded, data, max(tol, 4 * FLOOR), limit.on, size)[0]
    )
