"""The punctured trapezoidal sum with Gregory ends, plus a correction at the singularity."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import warn
from ..support.inputs import Array, as_count, as_real, numeric
from .corrections import HIGHEST_DERIVATIVE, analytic_correction, stencil_weights
from .gregory import HIGHEST_ORDER, gregory_weights
from .stencils import shifted_taylor_matrix
from .zeta import modified_zeta

Integrand: TypeAlias = Callable[[Array], ArrayLike] | ArrayLike

_DEFAULT_ORDER = 16
_FEWEST_STEPS = 4
_MOST_STEPS = 10**7
_TRUSTED = 1e-10  # an estimated relative error above this gets a warning


class _Samples:
    """A function on equal steps, and the sums that every rule takes of it."""

    def __init__(self, g: Any, a: float, b: float, n: int | None, order: int | None) -> None:
        self.a, self.b = as_real(a, "a"), as_real(b, "b")
        if not self.a < self.b:
            raise ValueError(f"the interval needs a < b, not a = {a} and b = {b}")
        if callable(g) and n is None:
            raise ValueError("give n, the number of steps, when g is a function")
        self.n = numeric(g, "g").size - 1 if n is None else as_count(n, "n")
        if not _FEWEST_STEPS <= self.n <= _MOST_STEPS:
            raise ValueError(
                f"{self.n:,} steps are outside the limits, {_FEWEST_STEPS} to {_MOST_STEPS:,}"
            )
        self.h = (self.b - self.a) / self.n
        self.g = g
        values = self.call(np.linspace(self.a, self.b, self.n + 1)) if callable(g) else g
        self.values = numeric(values, "g") * np.ones(1)
        if self.values.shape != (self.n + 1,):
            raise ValueError(f"g must be {self.n + 1} samples, not shape {self.values.shape}")
        if not np.isfinite(self.values).all():
            raise ValueError("g is NaN or infinite at a node")
        self.checks_order = order is None
        self.order = min(_DEFAULT_ORDER, self.n) if order is None else as_count(order, "order", 0)
        if self.order > min(self.n, HIGHEST_DERIVATIVE):
            raise ValueError(f"order must be at most n and {HIGHEST_DERIVATIVE}, not {order}")
        ends = min(HIGHEST_ORDER, self.n // 2)
        self.weights = gregory_weights(self.n, ends)
        self.last_term = self.weights - gregory_weights(self.n, ends - 1)
        self.worst_error = 0.0

    def call(self, x: Array) -> Array:
        return np.broadcast_to(numeric(self.g(x), "g"), x.shape)

    def locate(self, xs: float) -> tuple[int, float]:
        """Return the nearest node, and the offset from it in steps."""
        node = round((xs - self.a) / self.h)
        return node, (xs - (self.a + node * self.h)) / self.h

    def differenced(self, weights: Callable[[int, int], Array], node: int) -> tuple[Any, float]:
        """Apply a correction on a stencil about `node`; return it with an error estimate."""

        def apply(order: int) -> Any:
            size = min(order + order % 2, self.n)
            start = min(max(node - size // 2, 0), self.n - size)
            stencil = self.values[start : start + size + 1]
            return weights(start - node, start - node + size) @ stencil

        value = apply(self.order)
        return value, abs(value - apply(self.order - 2)) if self.checks_order else 0.0

    def integrate(
        self,
        xs: float,
        kernel: Callable[[Array], Array],
        correction: Callable[[int, float], tuple[Any, float]],
    ) -> Any:
        """Return the corrected sum of g times `kernel` of the steps from xs, for unit steps."""
        node, s = self.locate(xs)
        steps = np.arange(self.n + 1) - float(node)
        kept = steps != 0
        terms = np.zeros_like(self.values)
        terms[kept] = self.values[kept] * kernel(steps[kept] - s)
        total, error = self.weights @ terms, 0.0
        if not kept.all():
            local, error = correction(node, s)
            total += local
            if self.weights[node] != 1:  # the end correction needs the omitted node too
                with np.errstate(divide="ignore", invalid="ignore"):
                    own = self.values[node] * kernel(np.array(-s))
                terms[node] = own if np.isfinite(own) else local
                total += (self.weights[node] - 1) * terms[node]
        half = self.n // 2
        error += abs(self.last_term[:half] @ terms[:half])
        error += abs(self.last_term[half:] @ terms[half:])
        size = max(abs(total), np.abs(terms).sum())
        self.worst_error = max(self.worst_error, error / size if size else 0.0)
        return total

    def results(self, rule: Callable[..., Any], **parameters: Any) -> Array:
        """Broadcast a rule over its parameters, and warn of what it could not resolve."""
        arrays = [numeric(value, name) for name, value in parameters.items()]
        for name, array in zip(parameters, arrays):
            if array.dtype.kind == "c" or not np.isfinite(array).all():
                raise ValueError(f"{name} must be real and finite")
        cases = np.broadcast(*arrays)
        values = np.array([rule(*map(float, case)) for case in cases], complex).reshape(cases.shape)
        if self.worst_error > _TRUSTED:
            warn(
                f"the relative error may be {self.worst_error:.0e}: xs is within a few dozen "
                f"steps of an end, or {self.n} steps do not resolve g; take more steps"
            )
        return (values if np.iscomplexobj(self.values) else values.real.copy())[()]

    def require_inside(self, xs: float) -> None:
        if not self.a < xs < self.b:
            raise ValueError(f"xs = {xs} must lie strictly between a and b")


def near_singular(
    g: Integrand,
    a: float,
    b: float,
    *,
    d: ArrayLike,
    c: ArrayLike = 1,
    xs: ArrayLike = 0,
    n: int | None = None,
    p: int = 1,
    order: int | None = None,
    analytic: bool = False,
) -> Array:
    """Integrate g / (d^2 + c^2 (x - xs)^2)^p over [a, b], for p = 1, 2, 3 and any d != 0.

    Parameters
    ----------
    g
        A function, which needs `n`, or n + 1 equispaced samples.
    a
        The lower end.
    b
        The upper end.
    d
        The distance, which broadcasts against `c` and `xs`.
    c
        The metric.
    xs
        The place of the singularity. An array gives an array.
    n
        The number of steps.
    p
        The power.
    order
        The highest derivative of `g` that finite differences estimate; by default 16.
    analytic
        Whether to use the closed form instead, which calls `g` at complex points.

    Returns
    -------
    float or ndarray
        The integral. Near an end, or for an unresolved `g`, it comes with a warning.

    Raises
    ------
    ValueError
        If `g` is not finite, or another argument is outside its range.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import quadrature
    >>> value = quadrature.near_singular(np.ones(129), -1, 1, d=1e-9, xs=0.1)
    >>> print(f"{1e-9 * value:.7f}")
    3.1415927
    """
    if p not in (1, 2, 3):
        raise ValueError(f"p must be 1, 2 or 3, not {p!r}")
    if analytic and not callable(g):
        raise ValueError("analytic=True needs g as a function of complex x, not samples")
    samples, p = _Samples(g, a, b, n, order), int(p)
    h = samples.h

    def rule(d: float, c: float, xs: float) -> complex:
        if d == 0 or c == 0:
            raise ValueError("d and c must not be 0; for d = 0 use finite_part")
        lam = abs(d / (c * h))

        def correction(node: int, s: float) -> tuple[complex, float]:
            if not analytic:
                return samples.differenced(partial(stencil_weights, s, lam, p), node)
            return analytic_correction(lambda u: samples.call(xs + (u - s) * h), s, lam, p), 0.0

        total = samples.integrate(xs, lambda v: (v * v + lam * lam) ** -p, correction)
        return total * h / (c * h) ** (2 * p)

    return samples.results(rule, d=d, c=c, xs=xs)


def finite_part(
    g: Integrand,
    a: float,
    b: float,
    *,
    xs: ArrayLike = 0,
    n: int | None = None,
    order: int | None = None,
) -> Array:
    """Return the Hadamard finite part of the integral of g / (x - xs)^2 over [a, b].

    Parameters
    ----------
    g
        A function, which needs `n`, or n + 1 equispaced samples.
    a
        The lower end.
    b
        The upper end.
    xs
        The place of the singularity. An array gives an array.
    n
        The number of steps.
    order
        The highest derivative of `g` that finite differences estimate; by default 16.

    Returns
    -------
    float or ndarray
        The integral. Near an end, or for an unresolved `g`, it comes with a warning.

    Raises
    ------
    ValueError
        If `g` is not finite, or another argument is outside its range.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import quadrature
    >>> print(f"{quadrature.finite_part(np.ones(129), -1, 1):.10f}")
    -2.0000000000
    """
    samples = _Samples(g, a, b, n, order)

    def correction(node: int, s: float) -> tuple[complex, float]:
        return samples.differenced(partial(stencil_weights, s, 0.0, 1), node)

    def rule(xs: float) -> complex:
        samples.require_inside(xs)
        return samples.integrate(xs, lambda v: v**-2.0, correction) / samples.h

    return samples.results(rule, xs=xs)


def algebraic(
    g: Integrand,
    a: float,
    b: float,
    *,
    power: float,
    xs: ArrayLike = 0,
    n: int | None = None,
    order: int | None = None,
) -> Array:
    """Integrate g / |x - xs|^power over [a, b], as a finite part from power 1 up.

    Parameters
    ----------
    g
        A function, which needs `n`, or n + 1 equispaced samples.
    a
        The lower end.
    b
        The upper end.
    power
        The power.
    xs
        The place of the singularity. An array gives an array.
    n
        The number of steps.
    order
        The highest derivative of `g` that finite differences estimate; by default 16.

    Returns
    -------
    float or ndarray
        The integral. Near an end, or for an unresolved `g`, it comes with a warning.

    Raises
    ------
    ValueError
        If `g` is not finite, or another argument is outside its range.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import quadrature
    >>> print(f"{quadrature.algebraic(np.ones(129), -1, 1, power=0.5):.10f}")
    4.0000000000
    """
    samples, power = _Samples(g, a, b, n, order), as_real(power, "power")
    h = samples.h

    def weights(s: float, first: int, last: int) -> Array:
        moments = [
            modified_zeta(power - k, -s, h) + (-1) ** k * modified_zeta(power - k, s, h)
            for k in range(last - first + 1)
        ]
        return -np.array(moments) @ shifted_taylor_matrix(first, last, s)

    def correction(node: int, s: float) -> tuple[complex, float]:
        return samples.differenced(partial(weights, s), node)

    def rule(xs: float) -> complex:
        samples.require_inside(xs)
        return samples.integrate(xs, lambda v: np.abs(v) ** -power, correction) * h ** (1 - power)

    return samples.results(rule, xs=xs)
