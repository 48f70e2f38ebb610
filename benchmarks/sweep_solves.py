"""Values and every derived field of random solves against exact ones: is any error silent?

A warning is false if the error of what it warns of is a hundredth of the bound, or less.
"""

import re
import sys
import warnings

import numpy as np
from cases import report
from media_problems import MEDIA_FAMILIES
from problems import FAMILIES

from bie2d import AccuracyWarning

PLAIN, PROBLEMS = 320, 440  # those after the plain ones have materials, slits and the like


def watched(task):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        return task(), [str(each.message) for each in caught if each.category is AccuracyWarning]


def outcomes(number):
    """Yield the name of each quantity, its error over its bound, and the warnings about it."""
    random = np.random.default_rng(number)
    families = FAMILIES if number < PLAIN else MEDIA_FAMILIES
    tol = 10.0 ** -random.integers(4, 13)
    problem = families[number % len(families)](random, number // len(families))
    u, of_solve = watched(lambda: problem.solve(tol=tol))
    for name, (ours, exact) in problem.quantities.items():
        found, said = watched(lambda ours=ours: ours(u))
        error = np.abs(found - exact).max() / max(np.abs(exact).max(), problem.usual.get(name, 0))
        if name == "value":
            yield name, error / (10 * tol), of_solve + said
        else:
            yield name, error / max(10 * tol, 1e-8), said or ["solve"] * bool(of_solve)


def main():
    silent, warned, false, count = 0, 0, 0, 0
    for number in range(*map(int, sys.argv[1:] or [PROBLEMS])):
        for name, ratio, said in outcomes(number):
            own = said and said != ["solve"]
            count, warned = count + 1, warned + bool(own)
            false += bool(own and ratio < 0.01)
            silent += not (ratio <= 1 or said)
            if (own and ratio < 0.01) or not (ratio <= 1 or said):
                cause = re.sub(";.*", "", said[0]) if said else "silent"
                print(f"  problem {number}, {name}: {ratio:.2g} of its bound; {cause}")
    report(f"Sweep of solves, {count} quantities: silent errors", silent, "none")
    report("Sweep of solves: quantities with a warning", warned, "")
    report("Sweep of solves: false warnings", f"{false / max(warned, 1):.1%}", "at most 5%")
    return int(bool(silent) or false > 0.05 * warned)


if __name__ == "__main__":
    sys.exit(main())
