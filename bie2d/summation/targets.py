"""Targets in chunks, each with its tree, its near nodes and their roots."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..mesh.search import near_pairs
from ..mesh.slots import Mesh
from ..mesh.tree import Tree, build_tree, with_rests
from ..paths.lattice import Lattice
from ..support.errors import place, warn
from ..support.inputs import EPS, Array
from .periodic import FarImages, far_images, moved_targets
from .roots import Roots, find_roots

CHUNK = 2**15  # targets in one task: its arrays stay in the cache, and Ctrl-C is soon heard
_SMALLEST_CHUNK = 2**11  # less work than this does not pay for a thread
_FEW_NODES = 2**11  # up to here, any chunk of targets is dense enough for the series to pay


class Chunk(NamedTuple):
    """Targets ready for any densities on one mesh. Results come in the order of `labels`."""

    tree: Tree
    pairs: Array
    roots: Roots
    lost: int  # how many near roots were not found
    kept: list[tuple[Array, Array, Array]]  # room for `square_weights`, once they are needed
    # On a lattice: the targets as they are seen by each image that they are near, and the rest.
    images: "dict[complex, Chunk] | None" = None
    far: FarImages | None = None

    def views(self) -> Iterator[Tree]:
        """Yield the targets as each image that is not far sees them."""
        for period in [0j] if self.far is None else self.far.periods.tolist():
            near = (self.images or {}).get(period)
            yield near.tree if near else moved_targets(self.tree, period, False)

    @property
    def labels(self) -> Array:
        return self.tree.order

    @property
    def points(self) -> Array:
        return self.tree.points[: self.labels.size]

    @property
    def rest(self) -> Array:
        count = self.labels.size
        return self.tree.rest[:count] if self.tree.rest.size else np.zeros(count, complex)


def task_count(targets: int, workers: int) -> int:
    """Return how many chunks hold the targets, with as many for each thread."""
    return workers * (targets // (workers * CHUNK) + 1)


def split_targets(mesh: Mesh, points: Array, labels: Array, workers: int) -> list[Array]:
    """Split the labels of finite points into chunks; into compact ones if there are many nodes."""
    size = max(-(-labels.size // task_count(labels.size, workers)), _SMALLEST_CHUNK)
    if labels.size <= size:
        return [labels] if labels.size else []
    if mesh.tree.order.size > _FEW_NODES:
        tree = build_tree(points, labels.copy(), size)
        leaves = tree.child == 0
        groups = [tree.order[a:b] for a, b in zip(tree.start[leaves], tree.end[leaves])]
    else:
        groups = [labels]
    return [part for group in groups for part in np.array_split(group, -(-group.size // size))]


def locate(
    mesh: Mesh,
    points: Array,
    labels: Array,
    sides: Array,
    leaf_size: int,
    lever: bool,
    rest: Array | None = None,
    lattice: Lattice | None = None,
) -> Chunk:
    """Prepare `points[labels]`, plus their `rest`. See `find_roots` for `sides`."""
    tree = build_tree(points, labels.copy(), leaf_size)
    tree = tree if rest is None else with_rests(tree, rest)

    def located(tree: Tree) -> Chunk:
        pairs = near_pairs(mesh, tree)
        return Chunk(tree, pairs, *find_roots(mesh, tree, pairs, sides, lever), [])

    if lattice is None:
        return located(tree)
    # Moving a box rounds its centre, and it must still hold its points.
    tree = tree._replace(radius=tree.radius + 8 * EPS * lattice.radius)
    far = far_images(mesh, tree, lattice)
    reach = tree.radius[0] + mesh.tree.radius[0] + mesh.box_reach[0] + mesh.box_puncture[0]
    meeting = far.periods[np.abs(tree.centre[0] - far.periods - mesh.tree.centre[0]) <= reach]
    images = {w: located(moved_targets(tree, w, True)) for w in meeting.tolist() if w}
    images = {0j: located(tree)} | {w: each for w, each in images.items() if each.pairs.size}
    lost = sum(each.lost for each in images.values())
    return images[0j]._replace(lost=lost, images=images, far=far)


def leaf_size_for(nodes: Tree, targets: int) -> int:
    """Return how many targets a leaf holds: more where they outnumber the nodes."""
    return int(min(max(24 * (targets / nodes.order.size) ** 0.5, 48), 320))


def report_lost(chunks: list[tuple[int, complex]]) -> None:
    """Warn of roots not found, given the count and a place for each chunk."""
    for _, centre in [chunk for chunk in chunks if chunk[0]][:1]:
        warn(
            f"the near correction did not converge for some targets about {place(centre)}; "
            "values there may be no better than the plain trapezoidal rule's"
        )
