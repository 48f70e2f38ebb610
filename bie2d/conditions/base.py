"""What the boundary conditions of all equations share."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import EllipsisType
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

from ..geometry.curve import Curve, path_of
from ..layers.data import Data, Datum
from ..layers.samples import Sampled
from ..paths.nodes import Nodes
from ..support.aliases import Place
from .walls import Load, Wall


class Seat(NamedTuple):
    """Where a condition is put."""

    curve: Curve
    label: str  # words for its edges, for messages
    points: Callable[[], Nodes]  # samples of those edges
    viscosity: float
    is_wall: bool = False  # whether the curve is a floor or a ceiling, which has one face
    is_revolved: bool = False

    @property
    def is_slit(self) -> bool:
        return not (path_of(self.curve).closed or self.is_wall)

    def load(self, force: complex, torque: float) -> Load:
        """Return that on a rigid body, over the viscosity."""
        if self.is_revolved and (force.real or torque):
            raise ValueError("a body of revolution takes a force along its axis, and no other load")
        return Load(force / self.viscosity, torque / self.viscosity)

    def datum(self, given: Data, name: str, components: int = 1) -> Datum:
        """Return a user's numbers, or with 2 `components` vectors, checked."""
        return Datum(given, self.curve, components, f"{name} on {self.label}")


class Condition:
    """A base for boundary conditions. Dataclasses keep their own copies of arrays and lists."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not (callable(value) or isinstance(value, Sampled)):
                vars(self)[name] = copy.deepcopy(value)

    def wall(self, seat: Seat) -> Wall:
        """Return the condition in the solver's terms. A new kind of condition defines this.

        Parameters
        ----------
        seat
            The curve and the edges that the condition is put on.

        Returns
        -------
        Wall
            Its kind and its data.

        Raises
        ------
        ValueError
            If the data are unusable, or the condition has no meaning there.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> class Cooled(laplace.Condition):
        ...     def wall(self, seat):
        ...         return laplace.Robin(5, 1, 5 * 20).wall(seat)
        >>> round(float(laplace.solve(shapes.circle(), Cooled())(0j)), 9)
        20.0
        """
        raise TypeError(f"{type(self).__name__} on {seat.label} does not define wall(seat)")

    def _among(self, curves: Sequence[Curve]) -> "Condition":
        """Return the condition with its samples shared out among the curves."""
        found = {k: v.among(curves) for k, v in vars(self).items() if isinstance(v, Sampled)}
        shared = copy.copy(self) if found else self
        vars(shared).update(found)
        return shared


Entry = TypeVar("Entry", covariant=True)
Own = TypeVar("Own", bound=Condition)


class ByPlace(Protocol[Entry]):
    """A dict by place. Unlike a `Mapping`, it may have any narrower or wider type of key."""

    def items(self) -> Iterable[tuple[object, Entry]]: ...


Conditions: TypeAlias = (
    Own
    | Sequence[Own | Sequence[Own]]
    | Mapping[Place | EllipsisType, Own | Sequence[Own]]
    | ByPlace[Own | Sequence[Own]]
)
