"""Solves on 200 random polygons and curved polygons, against exact solutions."""

import sys
import warnings

import numpy as np
from cases import report
from polygons import hard_points, random_problem

from bie2d import AccuracyWarning

PROBLEMS = 200


def outcome(number):
    """Return the error over the larger of the estimate and tol, and whether there was a warning."""
    random = np.random.default_rng(number)
    equation, domain, conditions, exact = random_problem(random, number)
    tol, x = 10.0 ** -random.integers(4, 13), hard_points(random, domain)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        u = equation.solve(domain, conditions, tol=tol)
        error = np.abs(u(x) - exact(x)).max() / np.abs(exact(x)).max()
    return error / max(tol, u.error_estimate), bool(caught)


def main():
    ratios, warned = np.array([outcome(number) for number in range(PROBLEMS)]).T
    silent = np.count_nonzero(~(ratios <= 10) & (warned == 0))
    report(f"Sweep of {PROBLEMS} polygons: past 10 max(tol, estimate), unwarned", silent, "none")
    report("Sweep of polygons: largest error / max(tol, estimate)", f"{ratios.max():.2g}", "")
    report("Sweep of polygons: solves with a warning", int(warned.sum()), "")
    return int(silent > 0)


if __name__ == "__main__":
    sys.exit(main())
