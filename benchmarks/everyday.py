"""The race against NGSolve: warm times on all cores, from coordinates to a number right to 1e-6."""

import sys
import time
from functools import partial

import jobs
import numpy as np
from cases import race, report

from bie2d import Curve, Domain, Slit, edges, laplace, shapes, stokes


def curve_of(shape, letters=None):
    if isinstance(shape, tuple):
        return shapes.circle(shape[1], shape[0])
    return Curve.polygon(np.array(shape, complex), letters and list(letters))


def by_integrals(job, **options):
    holes = [curve_of(shape, letter * len(shape)) for shape, letter in job.holes]
    domain = Domain(curve_of(job.outline, job.letters), holes)
    if job.pressures:
        ends = {letter: stokes.Pressure(value) for letter, value in job.pressures.items()}
        u = stokes.solve(domain, {**ends, ...: stokes.Velocity((0, 0))}, **options)
        return abs(u.flow_through(job.answer))
    # A circle has no names, so it goes by its number.
    circles = {k: own for k, (shape, own) in enumerate(job.holes, 1) if isinstance(shape, tuple)}
    places = {own: own for own in job.values if own in job.letters or not circles} | circles
    walls = {where: laplace.Dirichlet(job.values[own]) for where, own in places.items()}
    walls |= {letter: laplace.Robin(1, r, air) for letter, (r, air) in job.films.items()}
    options["materials"] = [(curve_of(shape), laplace.Material(*own)) for shape, *own in job.parts]
    options["contacts"] = [(Slit(edges.line(*job.pile[:2])), job.pile[2])] if job.pile else []
    u = laplace.solve(
        domain, {**walls, ...: laplace.Neumann(0)}, source=job.source or None, **options
    )
    answer = next((k for k, own in circles.items() if own == job.answer), job.answer)
    return abs(u.flux_through(answer) if job.answer else u.integral)


def timed(job, **options):
    start = time.perf_counter()
    return by_integrals(job, **options), time.perf_counter() - start


def main():
    try:
        from elements import by_elements
    except ImportError:
        return print("no NGSolve: the race is left out")
    ratios = {}
    for make in [getattr(jobs, name) for name in sys.argv[1:]] or jobs.RACE + jobs.OTHERS:
        job = make()
        times, found = race([partial(by_integrals, job, tol=1e-6), partial(by_elements, job)], 3)
        ratios[make], errors = times[0] / times[1], np.abs(np.array(found) / job.exact - 1)
        tight, took = timed(job)
        print(
            f"{make.__name__}: {times[0]:.2g} s, {ratios[make]:.2g} times NGSolve's; errors "
            f"{errors[0]:.0e} and {errors[1]:.0e}; tol=1e-12 takes {took / times[0]:.2g} times as "
            f"long, and is off by {abs(tight / job.exact - 1):.0e}",
            flush=True,
        )
        if job.tight:
            apart = abs(tight / by_elements(job, job.tight) - 1)
            report(
                f"{make.__name__}: from NGSolve at tight settings", f"{apart:.0e}", "at most 1e-8"
            )
    if not sys.argv[1:]:
        mean = np.exp(np.mean(np.log([ratios[make] for make in jobs.RACE])))
        report("The race: geometric mean", f"{mean:.2g}", "at most 1")


if __name__ == "__main__":
    main()
