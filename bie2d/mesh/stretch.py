"""A change of variable whose steps follow a wanted local length."""

import numpy as np

from ..support.inputs import Array


class Stretch:
    """The map from s to x with dx/ds = length(x), on a circle of the given period.

    `lengths` are upper bounds at the `places`. They are lowered until they change by at most
    `slope` times the distance, and joined by straight lines.
    """

    def __init__(self, places: Array, lengths: Array, period: float, slope: float) -> None:
        order = np.argsort(places)
        x, lengths = places[order], lengths[order]
        ramp = slope * np.concatenate([x - period, x, x + period])
        tiled = np.tile(lengths, 3)
        forward = np.minimum.accumulate(tiled - ramp) + ramp
        backward = np.minimum.accumulate((tiled + ramp)[::-1])[::-1] - ramp
        limited = np.minimum(forward, backward)[x.size : 2 * x.size + 1]
        self.places = np.append(x, x[0] + period)
        self.lengths = np.maximum(limited, lengths.min())  # rounding in the ramp cannot lower it
        widths = np.diff(self.places)
        growth = np.diff(self.lengths) / self.lengths[:-1]
        spans = widths / self.lengths[:-1] * _ratio(np.log1p(growth), growth)
        self._rates = _ratio(np.diff(self.lengths), widths)
        self._starts = np.append(0, np.cumsum(spans))
        self.total = float(self._starts[-1])  # the period of s
        self.span = float(self._starts[-2])  # s at the last of the places

    def equispaced(self, n: int) -> tuple[Array, Array]:
        """Return x and the length there, at n equal steps of s."""
        return self.at(self.total * np.arange(n) / n)

    def at(self, s: Array) -> tuple[Array, Array]:
        """Return x and the length there, for s within one period."""
        piece = np.searchsorted(self._starts, s, side="right") - 1
        s = s - self._starts[piece]
        power, start = self._rates[piece] * s, self.lengths[piece]
        return self.places[piece] + start * s * _ratio(np.expm1(power), power), start * np.exp(
            power
        )


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.ones_like(top), where=bottom != 0)
