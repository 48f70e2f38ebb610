"""How values become colours or heights: their range, their scale, and a mark at their peak."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize

from ..geometry.window import Window
from ..results.peaks import Peak
from ..solvers.solution import Solution
from ..support.errors import AccuracyWarning
from ..support.inputs import Array
from .canvas import INK, limits

_DECADES = {"log": 6, "db": 3}  # that a scale spans at most, by default


class Style(NamedTuple):
    """The options that `field`, `contours` and `along` share."""

    limits: Any
    scale: str
    label: str | None
    mark: str | Peak | None

    def checked(self, u: object) -> "Style":
        if self.scale not in ("linear", *_DECADES):
            raise ValueError(f'scale must be "linear", "log" or "db", not {self.scale!r}')
        is_named = self.mark in ("max", "min") and isinstance(u, Solution)
        if not (is_named or isinstance(self.mark, Peak | None)):
            raise ValueError(f'mark must be a solution\'s "max", "min" or peak, not {self.mark!r}')
        if self.limits is not None:
            ends = np.array([np.nan if end is None else end for end in self.limits], float)
            if ends.shape != (2,) or ends[0] >= ends[1] or np.isinf(ends).any():
                raise ValueError(f"limits must be (low, high), not {self.limits!r}")
            if self.scale == "log" and (ends <= 0).any():
                raise ValueError("the limits of a logarithmic scale must be positive")
        return self

    def shown(self, values: Any) -> Array:
        """Return values as they are drawn. Decibels are 20 log10 of the magnitude."""
        if self.scale == "linear":
            return np.real(values)
        sizes = np.maximum(np.abs(values), 1e-300)
        return sizes if self.scale == "log" else 20 * np.log10(sizes)

    def marked(self, peaks: dict[str, Peak]) -> tuple[Peak, str]:
        """Return the peak to mark, and a word for it."""
        return (
            (self.mark, "peak")
            if isinstance(self.mark, Peak)
            else (peaks[str(self.mark)], str(self.mark))
        )

    def labelled(self, usual: str, values: Array) -> str:
        if self.label is not None:
            return self.label
        if self.scale == "linear":
            return f"Re {usual}" if np.iscomplexobj(values) else usual
        is_signed = np.iscomplexobj(values) or (values < 0).any()
        return (f"|{usual}|" if is_signed else usual) + ", dB" * (self.scale == "db")

    def norm(
        self, shown: Array, peaks: tuple[float, float] = (np.nan, np.nan)
    ) -> tuple[Normalize, str]:
        """Return the range, and which ends it cuts off. It reaches the `peaks` that are finite."""
        low, high, _ = limits(shown)
        finite = shown[np.isfinite(shown)]
        least, most = (finite.min(), finite.max()) if finite.size else (low, high)
        if self.scale != "linear":
            high = most if np.isfinite(peaks[1]) else high
        low = min(peaks[0], least) if np.isfinite(peaks[0]) else low
        high = max(peaks[1], most) if np.isfinite(peaks[1]) else high
        if self.scale != "linear":
            span = _DECADES[self.scale]
            low = max(least, high / 10**span if self.scale == "log" else high - 20 * span)
        given = (None, None) if self.limits is None else self.limits
        low, high = (usual if own is None else own for own, usual in zip(given, (low, high)))
        ends = [["neither", "max"], ["min", "both"]][bool(least < low)][bool(most > high)]
        return (LogNorm if self.scale == "log" else Normalize)(low, high), ends


def peaks_of(u: Any, quantity: Any, where: Any, style: Style, values: Array) -> dict[str, Peak]:
    """Return those that the range or the mark needs: where the samples stand out, or as asked."""
    if not isinstance(u, Solution):
        return {}
    ends = limits(values.real)[2]
    wanted = {"both": {"min", "max"}, "neither": set()}.get(ends, {ends})
    # A derivative may peak within a pixel of an edge, and no sample need show that.
    is_steep = (quantity or next(iter(u._shown.plane))) not in u._shown.bounded  # type: ignore[attr-defined]
    wanted |= (
        {"max", "min"}
        if is_steep and np.nanmin(values.real, initial=0) < 0
        else {"max"}
        if is_steep
        else set()
    )
    if style.limits is not None and None not in tuple(style.limits):
        wanted = set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # a picture shows few digits
        wanted |= {style.mark} if isinstance(style.mark, str) else set()
        return {end: getattr(u, end)(quantity, where) for end in wanted}


def range_of(
    peaks: dict[str, Peak], style: Style, window: Window | None = None
) -> tuple[float, float]:
    """Return the least and the largest value as they are drawn; NaN if unknown or out of view."""
    found = []
    for end in "min", "max":
        value, z = peaks.get(end, (np.nan, 0j))
        seen = not window or (
            window.left <= z.real <= window.right and window.bottom <= z.imag <= window.top
        )
        found.append(float(style.shown(value)) if seen else np.nan)
    return (found[0], found[1]) if style.scale == "linear" else (np.nan, found[1])


def mark_at(ax: Axes, x: float, y: float, peak: Peak, end: str) -> None:
    """Draw a ring at a peak, with its value towards the middle of the axes."""
    ax.plot(x, y, "o", mfc="none", mec="#d62728", mew=1.6, ms=9, zorder=5, clip_on=False)
    right, above = ax.transAxes.inverted().transform(ax.transData.transform((x, y))) < 0.5
    ax.annotate(
        f"{end} {peak.value:.5g}" if np.isfinite(peak.value) else "unbounded",
        (x, y),
        (10 if right else -10, 10 if above else -10),
        textcoords="offset points",
        ha="left" if right else "right",
        va="bottom" if above else "top",
        color=INK,
        bbox={"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.85},
        zorder=6,
        annotation_clip=False,
    )
