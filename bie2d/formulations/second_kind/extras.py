"""What an equation may add to a solve of the second kind. Its `Kernels` hold one of these."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ...conditions.walls import Rim
from ...layers.formula import Kernels
from ...layers.sources import Layers
from ...paths.chain import Chain
from ...support.inputs import Array

if TYPE_CHECKING:
    from .formulation import Piece
    from .problem import Problem
    from .system import System


class Extras:
    """By default, nothing."""

    def probed_corners(self, rim: Rim, chain: Chain, sense: int) -> dict[complex, float]:
        """Return the corners whose strengths `completed` needs, with r^a at their last nodes."""
        return {}

    def completed(
        self,
        problem: Problem,
        pieces: Sequence[Piece],
        system: System,
        solve: Callable[[Array], Array],
        workers: int,
    ) -> list[Piece]:
        """Return the pieces, with any data that only a solve can find."""
        return list(pieces)

    def finished(
        self, problem: Problem, pieces: Sequence[Piece], layers: Layers, inner: Array, shift: float
    ) -> Layers:
        """Return the layers with what their zones add, given each piece's inner pressure."""
        return layers


def extras_of(kernels: Kernels) -> Extras:
    return kernels.extras or Extras()
