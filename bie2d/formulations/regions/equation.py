"""What the formulation by regions asks of an equation, and of a problem."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...conditions.walls import Kind, Rim, Wall
from ...geometry.domain import Domain
from ...geometry.partition import Partition
from ...layers.data import Function
from ...paths.chain import Path
from ...summation.boundary import Boundary, Targets
from ...summation.entries import Columns, Rows
from ...summation.region_sums import FaceEntries, RegionSums, Sums
from ...support.inputs import Array

Record = dict[str, Any]  # numbers, arrays, text, and lists or dicts of them: what `save` writes


class Known(Protocol):
    """A field that solves a region's equation with its sources, and is taken out before a solve.

    One that oscillates has `ripple`, as `laplace.forcing.Forcing` does.
    """

    @property
    def points(self) -> Array:
        """Where it is singular."""

    def field(self, name: str, at: Targets) -> Array:
        """Return one of the equation's fields. "flux" is through the targets' normals."""

    def record(self) -> Record: ...


class Equation:
    """An equation with constant coefficients, as it holds in one region.

    A value is a number or, with two `components`, a vector written as a complex number. A density
    is the flux per unit of t, over the `modulus`. Green's identity gives the field in a region
    from the values and densities on its boundary, and gives 0 outside it.
    """

    name: str
    components = 1
    modulus: complex = 1.0
    wavenumber: complex = 0.0
    skew: complex = 0j  # the equation is isotropic in the coordinate z + skew conj(z)
    dtype: type = float  # of the matrix
    # Whether the values of Green's identity can vanish round a hole while its field there does not.
    needs_flux_rows = False
    spare_digits = 0.0  # natural ones, by which its densities tend to exceed its values
    deepest = 1e5  # e-folds towards a vertex that its sums can follow
    is_revolved = False  # whether x is the distance from an axis
    cost = 1.0  # of a near pair, beside one with Wu's correction
    roundings = 1.0, 1.0  # by which its sums err alike everywhere: of values, and of fluxes
    on_axis = Kind.LOADED  # the condition that its symmetry amounts to there
    has_skin = False  # whether its sums hold for steps far longer than the length of decay

    @property
    def oscillates(self) -> bool:
        """Whether waves go far enough to resonate."""
        return self.wavenumber.real > 2 * self.wavenumber.imag

    @property
    def followed(self) -> complex:
        """The wavenumber that the nodes must follow all along an edge."""
        return 0.0 if self.has_skin else self.wavenumber

    def kernels(self, name: str) -> tuple[int, ...]:
        """Return the kernels of `summation.poles` that a field needs."""
        raise NotImplementedError

    def field(self, name: str, sums: Sums, value: Any, density: Any) -> Array:
        """Return a field by Green's identity: "value", "flux", or one that the equation names."""
        raise NotImplementedError

    def less_flux(self, sums: Sums, value: Any, density: Any) -> Array:
        """Return the value less the flux through the targets' normals, as `block` has it."""
        return self.field("value", sums, value, density) - self.field("flux", sums, value, density)

    def sums(
        self, boundary: Boundary, at: Targets, kinds: Sequence[int], workers: int, accuracy: float
    ) -> RegionSums:
        """Return the sums that `field` takes, for given densities."""
        return RegionSums(boundary, at, kinds, workers, accuracy)

    def entries(self, sums: RegionSums, face: int) -> FaceEntries:
        """Return the sums that `field` takes, for the unknowns of one face."""
        return FaceEntries(sums, face)

    def order(self, name: str) -> int:
        """Return how many derivatives of the value a field takes."""
        return int(name != "value")

    def shape(self, name: str) -> tuple[int, ...]:
        """Return the leading axes of a field."""
        return ()

    def block(self, rows: Rows, columns: Columns, unit: float, workers: int) -> Array:
        """Return the plain rule's entries for the value less the flux."""
        raise NotImplementedError

    def wedge(self, powers: Array, angle: float) -> Array:
        """Return, for fields that go as r^power, the matrices that carry them across a wedge.

        They act on the components of the value, and then of the flux's integral from the vertex,
        along each ray and across it.
        """
        raise NotImplementedError

    def null_field(self, name: str, at: Targets) -> Array:
        """Return a field of each solution that the equation does not feel, along the first axis.

        The rigid motions come first, with the translations first among those. Positions are
        taken from a middle of the domain, and over its size.
        """
        return np.zeros((0, at.z.size))

    @property
    def motions(self) -> int:
        """Return how many of those are rigid motions."""
        return 0

    @property
    def translations(self) -> tuple[complex, ...]:
        """The values of those that are constant."""
        return (1, 1j)[: min(self.components, self.motions)]

    def mirrored(self, name: str, field: Array) -> Array:
        """Return a field of a body of revolution as it is on the other side of the axis."""
        signs = np.array([-1, 1])
        return field * [1, signs[:, None], np.outer(signs, signs)[..., None]][field.ndim - 1]

    def far_constant(self, unit: float) -> float:
        """Return what a unit density adds at infinity, beside the usual point source."""
        return 0.0

    def record(self) -> Record:
        """Return the coefficients, by the names of the constructor's arguments."""
        raise NotImplementedError

    def isotropic(self, z: Any) -> Any:
        """Return the coordinate in which the equation is isotropic. It keeps areas."""
        return (z + self.skew * np.conj(z)) / np.sqrt(1 - abs(self.skew) ** 2) if self.skew else z


class Problem(NamedTuple):
    """A boundary value problem on a partition. Fluxes and loads are as in `conditions.walls`."""

    domain: Domain
    paths: Sequence[Path]  # of its curves, cut where data jump
    partition: Partition
    rims: Sequence[Rim]
    equations: Sequence[Equation]  # by region
    known: Sequence[Known | None]
    features: Array = np.zeros(0, complex)  # points near which the data change fast
    resistances: Sequence[complex] = ()  # by contact; of a solid, normal + i tangential
    sheets: Mapping[int, Function] = {}  # the source on each unit of length of some contacts
    is_pinned: bool = False  # whether there is no constant at infinity, as there is none in space
    total: complex | None = None  # the flux into the holes of an unbounded domain, if it is given
    supply: complex = 0j  # the part of that which the unbounded region's known field has
    data_error: float = 0.0  # with which the known fields hold their sources
    # In a cusp a given value yields by this share of its density. Else the fluxes through two
    # sides that rounding cannot tell apart would be free to cancel.
    softness: float = 0.0
    lids: Mapping[int, Wall] = {}
    # What a period adds to the value, and to the flux density through unit normals.
    jump: Callable[[Array, Array], tuple[Array, Array]] | None = None


def harmonic_wedge(powers: Array, angle: float) -> Array:
    """Return the rotation that carries the real and imaginary parts of z^power across a wedge."""
    cos, sin = np.cos(powers * angle), np.sin(powers * angle)
    return np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1)
