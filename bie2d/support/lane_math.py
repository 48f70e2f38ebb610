"""Elementary functions of lanes, which LLVM would otherwise call one lane at a time."""

from typing import Any

import numpy as np

from .jit import piece
from .lanes import lane_numbers, load, split_exponent, spread, store, where

Lanes = Any

_LOG_TWO = float(np.log(2))
# 2 atanh(r) / r in powers of r^2, highest first: |r| <= 0.172, so eleven terms reach rounding.
_ATANH = 2 / np.arange(21.0, 0, -2)
# (exp(x) - 1) / x, highest first. The argument is halved until eighteen terms reach rounding.
_EXPREL = 1 / np.cumprod(np.arange(1.0, 19))[::-1]
_HALVINGS = 5


@piece
def log(x: Lanes) -> Lanes:
    """Return the logarithm of positive real lanes."""
    split = split_exponent(x)
    ratio = (split.real - 1.0) / (split.real + 1.0)
    square, series = ratio * ratio, spread(0.0)
    for k in range(_ATANH.size):
        series = series * square + _ATANH[k]
    return ratio * series + split.imag * _LOG_TWO


@piece
def exprel(x: Lanes) -> Lanes:
    """Return (exp(x) - 1) / x for complex lanes with Re x <= 0 and |x| up to 45."""
    x = x * 0.5**_HALVINGS
    value = spread(0j)
    for k in range(_EXPREL.size):
        value = value * x + _EXPREL[k]
    for _ in range(_HALVINGS):
        value = value * (1.0 + 0.5 * (value * x))
        x = x + x
    return value


@piece
def accumulate(array: Any, index: Any, value: Lanes, count: int) -> None:
    """Add the first `count` lanes to an array, from `index` on."""
    store(array, index, load(array, index) + where(lane_numbers() < count, value, 0.0))
