"""What a solve of Helmholtz's equation returns, and an eigenmode."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..formulations.regions.answer import RegionAnswer
from ..laplace import integrals
from ..laplace.by_regions import READINGS
from ..paths.edge import Edge
from ..solvers.solution import Solution
from ..summation.boundary import Targets
from ..support.aliases import Place, Points
from ..support.inputs import Array, as_points, frozen, numeric
from .potentials import HelmholtzPotential
from .rings import far_terms

_AT_ONCE = 2**20  # pairs of angle and node


def _far_terms(k: complex, back: Array, at: Targets, value: Array, density: Array) -> Array:
    terms = density + 1j * k * (back * at.normal).real * value
    return terms * np.exp(-1j * k * (back * at.z).real) * np.sqrt(1j / (8 * np.pi * k))


class ScalarSolution(Solution, HelmholtzPotential):
    """A scalar field with its fluxes, as `equations.solve` returns it. Outside it is NaN.

    Examples
    --------
    >>> from bie2d import equations, helmholtz, shapes
    >>> u = helmholtz.solve(shapes.circle(), helmholtz.Dirichlet(1), k=1j)
    >>> isinstance(u, equations.ScalarSolution)
    True
    """

    _answer: RegionAnswer

    def __init__(self, answer: RegionAnswer) -> None:
        super().__init__(self._terms_of(answer, READINGS), ())

    def _typed(self, values: Any) -> Any:
        return values if self._answer.is_complex else values.real

    @property
    def flux(self) -> Array:
        """The integral of the weight times du/dn over each curve."""
        return frozen(self._typed(self._answer.net("flux")))

    def flux_through(self, where: Place | Edge) -> complex:
        """Return the integral of the weight times du/dn, with n out of the domain.

        Parameters
        ----------
        where
            An edge's name, a curve's number, a pair (curve, edge), a function of `p`, or any
            `Edge`.

        Returns
        -------
        complex
            Real, if the solution is.

        Examples
        --------
        >>> from bie2d import helmholtz, shapes
        >>> ends = {"left": helmholtz.Dirichlet(0), "right": helmholtz.Dirichlet(1)}
        >>> u = helmholtz.solve(shapes.rectangle(1, 1), {**ends, ...: helmholtz.Neumann(0)}, k=1j)
        >>> round(u.flux_through("right"), 10)  # coth(1)
        1.3130352855
        """
        if isinstance(where, Edge):
            return self._typed(integrals.flux_across(self._answer, where))
        return self._typed(self._answer.load_on("flux", where))

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(curves={len(self.domain.curves)}, "
            f"error_estimate={self.error_estimate:.1e})"
        )


class HelmholtzSolution(ScalarSolution):
    """The total field, as `solve` returns it. It is NaN outside the domain.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> ends = {"left": helmholtz.Dirichlet(0), "right": helmholtz.Dirichlet(1)}
    >>> u = helmholtz.solve(shapes.rectangle(1, 1), {**ends, ...: helmholtz.Neumann(0)}, k=1j)
    >>> round(float(u(0j)), 10)  # sinh(1/2) / sinh(1)
    0.443409442
    """

    def scattered(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return u less the incident waves, and less the free fields of sources outside all.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take: "interior" or "exterior", or on a slit "left" or "right".
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            NaN outside the domain.

        Examples
        --------
        >>> from bie2d import Domain, helmholtz, shapes
        >>> wave, soft = helmholtz.plane_wave(), helmholtz.Dirichlet(0)
        >>> u = helmholtz.solve(Domain(holes=[shapes.kite()]), soft, k=1, incident=wave)
        >>> round(abs(complex(u.scattered(1 + 0j))), 10)  # on the kite
        1.0
        """
        total = self(points, side, workers=workers, progress=progress)
        field = self._answer.field
        known = field.known[field.faces.unbounded] if field.faces.unbounded >= 0 else None
        if known is None:
            return total

        def free(block: Array) -> Array:
            z = as_points(block)
            z = np.abs(z.real) + 1j * z.imag if field.faces.is_revolved else z
            return self._typed(known.field("value", Targets.at(z.ravel())).reshape(z.shape))

        if hasattr(points, "map_blocks"):  # a Dask array
            z: Any = points
            z = z if z.ndim == total.ndim else z[..., 0] + 1j * z[..., 1]
            return total - z.map_blocks(free, dtype=total.dtype)
        return total - free(np.asarray(points))

    def far_field(self, angles: ArrayLike) -> Array:
        """Return F, where the scattered field tends to F exp(ikr) / √r; about an axis, over r.

        Parameters
        ----------
        angles
            Directions, in radians.

        Returns
        -------
        ndarray
            Complex, in the shape of the angles.

        Raises
        ------
        ValueError
            If the domain is bounded.

        Examples
        --------
        >>> from bie2d import Domain, helmholtz, shapes
        >>> wave, soft = helmholtz.plane_wave(), helmholtz.Dirichlet(0)
        >>> u = helmholtz.solve(Domain(holes=[shapes.kite()]), soft, k=1, incident=wave)
        >>> complex(u.far_field(0).round(8))
        (-1.6274575+0.60222591j)
        """
        field = self._answer.field
        faces = self._answer.faces
        given = numeric(angles, "angles")
        if faces.unbounded < 0:
            raise ValueError("a bounded domain has no far field")
        if np.iscomplexobj(given):
            raise ValueError("angles must be real numbers, in radians")
        span = faces.span(faces.unbounded)
        k = faces.equations[faces.unbounded].wavenumber
        if not k:
            raise ValueError("with k = 0 outside all materials there is no far field")
        at = faces.points[0].at.only(span)
        value, density = (own[span] for own in field.cauchy)
        found = []
        for own in np.array_split(given.ravel(), 1 + given.size * value.size // _AT_ONCE):
            back = np.exp(-1j * own)[:, None]
            terms = (far_terms if faces.is_revolved else _far_terms)(k, back, at, value, density)
            found.append(terms.sum(axis=1))
        return np.concatenate(found).reshape(given.shape)[()]


class Eigenmode(HelmholtzSolution):
    """A real solution of -Δu = λu with norm 1, as `eigenmodes` returns it.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> [mode] = helmholtz.eigenmodes(shapes.circle(), helmholtz.Dirichlet(0), 1)
    >>> round(abs(float(mode(0j))), 8)
    1.08676164
    """

    def __init__(self, answer: RegionAnswer, eigenvalue: float) -> None:
        super().__init__(answer)
        self._eigenvalue = eigenvalue

    @property
    def eigenvalue(self) -> float:
        """λ, which is k²."""
        return self._eigenvalue

    def _constants(self) -> dict[str, Any]:
        return {"eigenvalue": self._eigenvalue}

    def __repr__(self) -> str:
        return f"Eigenmode(eigenvalue={self._eigenvalue:.12g})"
