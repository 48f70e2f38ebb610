"""Materials against conductors, and periodic cells against free space."""

import resource
import sys

import numpy as np
from cases import centres, race, report

from bie2d import Domain, laplace, shapes, stokes


def inclusions(count, pitch=3):
    """Return random ellipses on a jittered grid, a sixth of the area, and the periods."""
    random, rows = np.random.default_rng(3), {100: 10, 400: 20, 1000: 25}[count]
    places = centres(count // rows).reshape(count // rows, -1)[:rows].ravel()
    places = places + random.uniform(-0.35, 0.35, (count, 2)) @ [1, 1j]
    sizes = zip(random.uniform(0.7, 1, count), random.uniform(0.4, 0.7, count), places)
    curves = [shapes.ellipse(*each, random.uniform(0, 3)) for each in sizes]
    return curves, (pitch * count / rows, 1j * pitch * rows)


def dielectrics():
    curves, field = inclusions(400)[0], {"far_gradient": (1, 0), "tol": 1e-9}
    times, _ = race(
        [
            lambda: laplace.solve(Domain(holes=[]), materials=[(c, 10) for c in curves], **field),
            lambda: laplace.solve(Domain(holes=curves), laplace.Conductor(), **field),
        ],
        2,
    )
    report(
        f"400 dielectrics over 400 conductors ({times[0]:.1f} s)",
        f"{times[0] / times[1]:.2f}",
        "at most 3",
    )


def solve(equation, count, periodic):
    curves, periods = inclusions(count)
    domain = Domain(holes=curves, periods=periods if periodic else None)
    if equation is laplace:
        return laplace.solve(domain, laplace.Neumann(0), far_gradient=(1, 0), tol=1e-8)
    drive = {"pressure_gradient" if periodic else "total_force": (1, 0)}
    return stokes.solve(domain, stokes.Velocity((0, 0)), tol=1e-8, **drive)


def cells():
    for equation in laplace, stokes:
        cases = (1000, True), (1000, False), (100, True)
        times, _ = race(
            [lambda case=case, equation=equation: solve(equation, *case) for case in cases], 1
        )
        name = f"{equation.__name__[6:].title()} cell of 1,000 ({times[0]:.1f} s)"
        report(f"{name} over free space", f"{times[0] / times[1]:.2f}", "at most 3")
        report(f"{name} over a cell of 100", f"{times[0] / times[2]:.1f}", "at most 15")
    report("Peak memory, GB", f"{resource.getrusage(0).ru_maxrss / 2**20:.1f}", "at most 4")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["dielectrics", "cells"]:
        globals()[name]()
