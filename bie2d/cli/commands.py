"""What each command does."""

from argparse import Namespace
from typing import Any

import numpy as np

from .. import laplace, sections, stokes
from ..conditions.assigning import edges_meant
from ..geometry.curve import Curve, names_of
from ..geometry.domain import Domain
from ..geometry.regions import point_inside
from ..geometry.window import Window, window_of
from ..io.formulas import parse
from ..laplace.solution import LaplaceSolution
from ..stokes.solution import StokesSolution
from ..support.errors import place
from ..support.inputs import Array
from .arguments import LAPLACE_CONDITIONS, STOKES_CONDITIONS
from .conditions import constants, named_value, numbers, scalar
from .green import green_identity
from .output import (
    new_figure,
    require_outputs,
    say,
    write_json,
    write_picture,
)
from .prefixes import Where, places_of
from .running import LISTED, Report, counted, draw, list_curves, run, title
from .shape import Regions, shape_of


def show(options: Namespace) -> None:
    """Describe and draw a shape."""
    require_outputs(options.output, [], [options.shape])
    domain = shape_of(options)[0]
    size = f"area {domain.area:.8g}" if np.isfinite(domain.area) else "unbounded"
    say(f"{counted(domain)}, {size}, deviation {domain.deviation:.3g}")
    list_curves(domain, lambda k, curve: _size_of(curve))
    edges = [
        (f"{k}.{j}", edge)
        for k, curve in enumerate(domain.curves)
        if len(names_of(curve)) > 1
        for j, edge in enumerate(curve.edges)
    ]
    for label, edge in edges[:LISTED]:
        named = "" if edge.name is None else f" {edge.name!r}"
        say(f"edge {label}{named}: {place(edge.start)} to {place(edge.end)}")
    if edges[LISTED:]:
        say(f"and {len(edges) - LISTED} more edges")
    for k, region in enumerate(domain.regions[:LISTED] if len(domain.regions) > 1 else ()):
        named = "" if region.name is None else f" {region.name!r}"
        say(f"region {k}{named}: area {region.area:.8g}, holding {place(point_inside(region))}")
    if domain.regions[LISTED:]:
        say(f"and {len(domain.regions) - LISTED} more regions")
    if names := _names(domain):
        say("names: " + ", ".join(map(repr, names[: 5 * LISTED])))
    draw("geometry", domain, window_of(domain), options, options.output, nodes=options.nodes)


def error_map(options: Namespace) -> None:
    """Map the error in Green's identity."""
    if options.periods or options.slits:
        raise ValueError(
            "Green's identity is mapped on closed curves, without --periods or --slits"
        )
    from ..plot.errors import COMPARISON_SIZE, Reference, compare

    require_outputs(options.output, [], [options.shape])
    domain = shape_of(options)[0]
    if options.n is not None:
        curves = [curve.resampled(options.n) for curve in domain.curves]
        domain = Domain(curves[0], curves[1:]) if domain.bounded else Domain(None, curves)
    window = Window.around(domain.curves, False, constants(options.extent, 4))
    u, exact = green_identity(domain, options.kernel)
    reference = Reference(exact, f"in Green's identity: {options.kernel.title()}, {title(options)}")
    figure = new_figure(COMPARISON_SIZE, "constrained")
    plain, corrected = compare(figure, u, reference, window, options.resolution)[1]
    say(f"{counted(domain)}; largest relative error {plain:.1e} plain, {corrected:.1e} corrected")
    write_picture(figure, options.output)


def solve(options: Namespace) -> None:
    """Solve Laplace's equation."""
    real = not options.complex
    total, charges = (
        constants(options.total_flux, 1, real),
        [constants(c, 3, real) for c in options.charge],
    )
    sheets = [named_value(text, "a sheet is NAME:EXPR") for text in options.sheet_source]
    given = {
        "far_gradient": constants(options.far_gradient, 2, real),
        "total_flux": total and total[0],
        "source": options.source and scalar(options.source, real),
        "charges": [(each[:2], each[2]) for each in charges if each],
    }

    def far(domain: Domain, materials: Regions) -> dict[str, Any]:
        return given | {
            "materials": _conductors(materials, real),
            "circulation": _circulations(options, domain),
            "contacts": [_contact(text) for text in options.contact],
            "sheets": [(name, scalar(text, real)) for name, text in sheets],
        }

    def fields(u: LaplaceSolution, z: Array) -> dict[str, Array]:
        gradient = u.gradient(z, workers=options.workers)
        return {
            "u": u(z, workers=options.workers),
            "dudx": gradient[..., 0],
            "dudy": gradient[..., 1],
        }

    def result(u: LaplaceSolution, k: int) -> dict[str, Any]:
        found = {"flux": u.flux[k]}
        found |= {"value": u.conductor_value[k]} if np.isfinite(u.conductor_value[k]) else {}
        return found | ({"circulation": u.circulation[k]} if options.circulation else {})

    def through(u: LaplaceSolution, where: Where) -> dict[str, Any]:
        return {"flux": u.flux_through(where)}

    run(
        options,
        laplace,
        LAPLACE_CONDITIONS,
        far,
        Report(fields, result, through, "field", LaplaceSolution),
    )


def _conductors(materials: Regions, real: bool) -> list[tuple[Any, laplace.Material]]:
    found = []
    for region, typed in materials:
        k, source = numbers(typed.get("material", "1"), (1, 3), False), typed.get("material_source")
        tensor = k[0] if len(k) == 1 else np.array(k)[[[0, 2], [2, 1]]]
        found.append((region, laplace.Material(tensor, source and scalar(source, real))))
    return found


def _contact(text: str) -> tuple[str, float]:
    name, resistance = named_value(text, "a contact is NAME:R, such as joint:0.01")
    return name, numbers(resistance, (1,))[0]


def _circulations(options: Namespace, domain: Domain) -> list[Any] | None:
    found: list[Any] = [0] * len(domain.curves)
    for prefix, colon, text in sorted(
        (each.rpartition(":") for each in options.circulation), key=lambda each: each[1]
    ):
        value = "kutta" if text.strip() == "kutta" else parse(text)[0].constant()
        for where in places_of(prefix, domain) if colon else range(domain.bounded, len(found)):
            for index in edges_meant(where, domain):
                found[index] = value
    return found if options.circulation else None


def effective(options: Namespace) -> None:
    """Print the effective conductivity or the permeability of a cell."""
    if options.periods is None:
        raise ValueError('a cell needs --periods "AX, AY, BX, BY"')
    if options.permeability and (options.material or options.conductors):
        raise ValueError("--material and --conductors are for a conductivity; leave them out")
    (domain, materials), effort = (
        shape_of(options),
        {"tol": options.tol, "workers": options.workers},
    )
    if options.permeability:
        tensor = stokes.permeability(domain, **effort)
    else:
        holes = laplace.Conductor() if options.conductors else laplace.Neumann(0)
        tensor = laplace.effective_conductivity(
            domain, holes, materials=_conductors(materials, False), **effort
        )
    if options.json:
        return write_json({"permeability" if options.permeability else "conductivity": tensor})
    say(f"{'permeability' if options.permeability else 'effective conductivity'}, by rows:")
    for row in tensor.tolist():
        print(",".join(f"{entry:.15g}" for entry in row))


def section(options: Namespace) -> None:
    """Print the properties of a beam's section."""
    domain, materials = shape_of(options)
    moduli = [(region, numbers(typed["material"], (1,))[0]) for region, typed in materials]
    effort = {"tol": options.tol, "workers": options.workers}
    found = vars(sections.properties(domain, materials=moduli, poisson=options.poisson, **effort))
    if options.json:
        return write_json(found)
    for name, value in found.items():
        entries = np.ravel([value.real, value.imag] if isinstance(value, complex) else value)
        print(",".join([name, *(f"{entry:.12g}" for entry in entries)]))


def flow(options: Namespace) -> None:
    """Solve the Stokes equations."""
    gradient = constants(options.far_gradient, 4)
    given = {
        "pressure_gradient": constants(options.pressure_gradient, 2),
        "far_gradient": gradient and np.reshape(gradient, (2, 2)),
        "total_force": constants(options.total_force, 2),
        "viscosity": options.viscosity,
        "body_force": constants(options.body_force, 2),
    }

    def far(domain: Domain, materials: Regions) -> dict[str, Any]:
        own = [(region, numbers(typed["material"], (1, 3))) for region, typed in materials]
        return given | {"materials": [(r, stokes.Fluid(c[0], c[1:] or (0, 0))) for r, c in own]}

    def fields(u: StokesSolution, z: Array) -> dict[str, Array]:
        velocity, pressure = u(z, workers=options.workers), u.pressure(z, workers=options.workers)
        return {"ux": velocity[..., 0], "uy": velocity[..., 1], "p": pressure}

    def result(u: StokesSolution, k: int) -> dict[str, Any]:
        motion = {"velocity": u.body_velocity[k], "angular_velocity": u.angular_velocity[k]}
        load = {"force": u.force[k], "torque": u.torque[k]}
        return load | motion if np.isfinite(u.angular_velocity[k]) else load

    def on(u: StokesSolution, where: Where) -> dict[str, Any]:
        return {"force": u.force_on(where)}

    run(
        options,
        stokes,
        STOKES_CONDITIONS,
        far,
        Report(fields, result, on, "streamlines", StokesSolution),
    )


def _size_of(curve: Curve) -> str:
    count = len(names_of(curve))
    edges = f", {count} edges, {curve.corners.size} corners" if count > 1 else ""
    return f"{curve.n} nodes, area {curve.area:.8g}, centroid {place(curve.centroid)}{edges}"


def _names(domain: Domain) -> list[str]:
    names = [name for curve in domain.curves for name in names_of(curve)]
    return [name for name in dict.fromkeys(names) if name is not None]
