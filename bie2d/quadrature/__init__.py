"""Corrected trapezoidal rules on an interval.

They follow B. Wu, An Extension of the Euler-Maclaurin Summation Formula to Nearly Singular
Functions (arXiv:2409.19192), and extend it to powers 2 and 3 of the denominator.
"""

from .corrections import correction_weights, digamma_correction
from .gregory import gregory_weights
from .logarithm import log_weights
from .rules import algebraic, finite_part, near_singular

__all__ = [
    "algebraic",
    "correction_weights",
    "digamma_correction",
    "finite_part",
    "gregory_weights",
    "log_weights",
    "near_singular",
]
