"""The first nodes of a solve, from the shapes, the kinds of condition and the data."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ...conditions.walls import Kind
from ...geometry.layout import Layout
from ...layers.breaks import NO_BREAKS, Breaks, find_breaks
from ...layers.densities import with_margins
from ...layers.formula import Kernels
from ...mesh.following import following
from ...mesh.grading import Graded, contact_lengths, graded
from ...mesh.knots import GradedChain
from ...mesh.spacing import graded_chain
from ...paths import fourier
from ...paths.chain import Chain, Path, cut
from ...paths.loop import Loop
from ...paths.nodes import Nodes
from ...support.inputs import Array, as_pairs
from ...support.objects import Caching
from .estimate import FLOOR
from .extras import extras_of
from .formulation import Grading, Piece, corner_exponents, kinds_on, pieces_of
from .problem import Problem
from .sizing import Limit, first_sizes, with_aligned_tails

_TAIL_SHARE = 0.1  # of the tolerance: what the first tails aim to leave out

_TWO_FACED = 21.0  # natural digits, for which the grid tells the two faces apart to rounding
_CROWD = 12  # curves, from which a second solve costs more than spare nodes in the first
_LUBRICATED = 0.3  # the width of a contact, in the parameter, below which that sets in


class Start(NamedTuple):
    pieces: list[Piece]
    sizes: Array
    floor: float  # the relative error left by data that cannot be taken near enough to a vertex


class Placer(Caching):
    """Keeps what depends on the layout alone."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._paths = layout, layout.paths

    @cached_property
    def _contacts(self) -> list[tuple[Array, Array]]:
        """Return for each path the parameters of its gaps and of the singular points beside it."""
        layout, found = self._layout, contact_lengths(self._paths, self._layout.contacts)
        for k, (curve, path) in enumerate(
            zip(layout.curves, self._paths) if layout.points.size else ()
        ):
            z = self._with_images(layout.points, path.mean)
            z = z[np.abs(z - path.mean) < 2 * path.extent]
            if z.size:
                t, distance, _ = curve.project(z)
                widths = np.abs(distance) / np.maximum(np.abs(path.at(t, 1)), 1e-3 * path.extent)
                found[k] = np.append(found[k][0], t), np.append(found[k][1], widths)
        return found

    def _with_images(self, z: Array, about: complex) -> Array:
        lattice = self._layout.lattice
        if lattice is None:
            return z
        reach = 2 * lattice.radius + max(path.extent for path in self._paths)
        return (z - lattice.nearest(z - about) + lattice.within(reach)[:, None]).ravel()

    @cached_property
    def _smooth(self) -> dict[int, Graded]:
        loops = {k: path for k, path in enumerate(self._paths) if isinstance(path, Loop)}
        return {k: graded(loop, *self._contacts[k]) for k, loop in loops.items()}

    def _lubrication(self, kernels: Kernels) -> Array:
        """Return the logarithm of how much a crowd's gaps enlarge each density in a flow."""
        if not kernels.is_vector or len(self._paths) < _CROWD:
            return np.zeros(len(self._paths))
        least = np.array([lengths.min(initial=_LUBRICATED) for _, lengths in self._contacts])
        return 3.3 * np.log(_LUBRICATED / np.maximum(least, _LUBRICATED / 10))

    def start(self, problem: Problem, tol: float, limit: Limit, earlier: Sequence[Piece]) -> Start:
        """Return the first pieces. Chains of `earlier` ones are kept where they fit."""
        kernels = problem.kernels
        stubs = [self._smooth.get(k) or _stub(path) for k, path in enumerate(self._paths)]
        pieces = pieces_of(problem, stubs)
        smooth = list(self._smooth)
        sizes, rough = np.zeros(len(pieces), int), np.ones(len(pieces), bool)
        sizes[smooth], rough[smooth], size = first_sizes(
            [pieces[k] for k in smooth], kernels, tol, self._lubrication(kernels)[smooth]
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
            if (
                earlier
                and problem.rims[k].kutta == earlier[k].rim.kutta
                and _fits(earlier[k], chain, kinds)
            ):
                gradings[k] = earlier[k].graded
                continue
            powers = corner_exponents(chain, kinds, problem.kernels)
            radii = chain.extent * (_TAIL_SHARE * max(tol, FLOOR)) ** (1 / powers)
            sense = int(self._layout.senses[k])
            probed = extras_of(problem.kernels).probed_corners(problem.rims[k], chain, sense)
            for corner, tail in probed.items():
                vertex = np.abs(chain.anchors - corner).argmin() % radii.size
                radii[vertex] = min(radii[vertex], chain.extent * tail ** (1 / powers[vertex]))
            features = map(np.append, self._contacts[k], (breaks[k].places, breaks[k].lengths))
            digits = max(-np.log(max(tol, FLOOR)), _TWO_FACED * problem.rims[k].two_faced)
            gradings[k] = limit.on(graded_chain(chain, digits, radii, neighbours, *features))
        pieces = pieces_of(problem, gradings)
        size = max(size, *(np.abs(pieces[k].rows(0, kernels).data).max() for k in chains))
        for k in chains:
            pieces[k] = _following_data(pieces[k], kernels, tol, limit, size)
        pieces, sizes = with_aligned_tails(pieces, sizes, tol)
        sizes[smooth] = np.where(
            np.isin(smooth, chains), sizes[smooth], np.minimum(sizes[smooth], limit.on_edge)
        )
        return Start(pieces, sizes, max(lost.values()) / (size or 1.0))

    def _sampler(self, problem: Problem, index: int, row: int = 0) -> Any:
        sense = int(self._layout.senses[index])
        return partial(problem.rims[index].sample, sense=sense, kernels=problem.kernels, row=row)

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
            p.at(np.ones(1))
            for p in paths[int(self._layout.domain.bounded) :]
            if isinstance(p, Loop)
        ]
        z = np.concatenate([path.anchors for path in paths if isinstance(path, Chain)] + holes)
        lattice = self._layout.lattice
        if lattice:  # each vertex itself stays exactly as it is
            means = [path.mean for path in paths]
            homes = np.unique(lattice.nearest(np.array(means)))
            images = np.concatenate([self._with_images(z, home) for home in homes])
            apart = KDTree(as_pairs(z)).query(as_pairs(images))[0] > 1e-12 * lattice.radius
            z = np.append(z, images[apart])
        return KDTree(as_pairs(np.unique(z)))


def _stub(chain: Any) -> GradedChain:
    return GradedChain(chain, [np.array([-1.0, 1.0])] * len(chain.edges))


def _fits(earlier: Piece, chain: Chain, kinds: tuple[Kind, ...]) -> bool:
    old = earlier.graded
    return (
        isinstance(old, GradedChain)
        and earlier.representation.kinds == kinds
        and np.array_equal(old.path.breaks, chain.breaks)
        and np.array_equal(old.path.margins, chain.margins)
    )


def _following_data(piece: Piece, kernels: Kernels, tol: float, limit: Limit, size: float) -> Piece:
    if all(datum.is_constant for datum in piece.rim.datums):
        return piece

    def data(nodes: Nodes) -> Array:
        return piece.rows(0, kernels, nodes=nodes).data

    assert isinstance(piece.graded, GradedChain)
    return piece._replace(
        graded=following(piece.graded, data, max(tol, 4 * FLOOR), limit.on, size)[0]
    )
