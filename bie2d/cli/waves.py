"""The commands for Helmholtz's equation."""

from argparse import Namespace
from typing import Any

import numpy as np

from .. import helmholtz
from ..geometry.domain import Domain
from ..helmholtz.solution import HelmholtzSolution
from ..support.inputs import Array
from .arguments import WAVE_CONDITIONS
from .conditions import assigned, numbers, typed_conditions
from .output import new_figure, require_outputs, say, write_json, write_picture
from .running import Report, run
from .shape import Regions, shape_of


def scatter(options: Namespace) -> None:
    """Solve for a wave."""
    [k], charges = (
        numbers(options.k, (1,), False),
        [numbers(c, (3,), False) for c in options.charge],
    )
    angles = [] if options.incident is None else numbers(options.incident, (1,))

    def far(domain: Domain, materials: Regions) -> dict[str, Any]:
        own = [(region, numbers(typed["material"], (1, 2), False)) for region, typed in materials]
        return {
            "k": k,
            "incident": [helmholtz.plane_wave(angle) for angle in angles],
            "charges": [(each[:2], each[2]) for each in charges],
            "materials": [(region, helmholtz.Medium(*c)) for region, c in own],
        }

    def fields(u: HelmholtzSolution, z: Array) -> dict[str, Array]:
        values, gradient = (f(z, workers=options.workers) for f in (u, u.gradient))
        return {"u": values, "dudx": gradient[..., 0], "dudy": gradient[..., 1]}

    def summary(u: HelmholtzSolution) -> tuple[list[str], dict[str, Any]]:
        ways = [
            (name, angle + turn)
            for angle in angles
            for name, turn in (("forward", 0), ("back", np.pi))
        ]
        far = {name: u.far_field(angle) for name, angle in ways}
        return [f"far field {name}: {own:.12g}" for name, own in far.items()], {"far_field": far}

    def through(u: HelmholtzSolution, where: Any) -> dict[str, Any]:
        return {"flux": u.flux_through(where)}

    report = Report(fields, through, through, "field", HelmholtzSolution, summary)
    run(options, helmholtz, WAVE_CONDITIONS, far, report)


def modes(options: Namespace) -> None:
    """Print the lowest eigenvalues, and draw their modes."""
    typed = typed_conditions(options, WAVE_CONDITIONS)
    require_outputs(options.plot, [], [options.shape])
    domain, materials = shape_of(options)
    given = {key: getattr(options, key) for key in ("tol", "workers", "axisymmetric")}
    given["materials"] = [
        (region, helmholtz.Medium(*numbers(own["material"], (1, 2)))) for region, own in materials
    ]
    conditions = assigned(typed, domain, options.axisymmetric)
    found = helmholtz.eigenmodes(domain, conditions, options.count, **given)
    say(f"{len(found)} modes, error estimate {max(mode.error_estimate for mode in found):.1e}")
    if options.plot is not None:
        from .. import plot

        figure = new_figure((1, 1), "constrained")
        plot.modes(found, figure=figure, resolution=options.resolution)
        write_picture(figure, options.plot)
    if options.json:
        return write_json({"eigenvalues": [mode.eigenvalue for mode in found]})
    print("mode,eigenvalue,k")
    for number, mode in enumerate(found, 1):
        print(f"{number},{mode.eigenvalue!r},{mode.eigenvalue**0.5!r}")
