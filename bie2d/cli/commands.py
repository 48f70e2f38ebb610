"""What each command does."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import laplace, stokes
from ..conditions.assigning import edges_meant
from ..geometry.curve import Curve, names_of
from ..geometry.domain import Domain
from ..geometry.window import Window, window_of
from ..io.archive import save
from ..io.formulas import parse
from ..io.reading import read_points
from ..laplace.solution import LaplaceSolution
from ..layers.potential import unreviewed
from ..stokes.solution import StokesSolution
from ..support.errors import AccuracyWarning, place
from ..support.inputs import Array
from .arguments import LAPLACE_CONDITIONS, STOKES_CONDITIONS
from .conditions import assigned, constants, scalar, typed_conditions
from .green import green_identity
from .output import (
    new_figure,
    printable,
    require_outputs,
    say,
    write_csv,
    write_grid,
    write_picture,
)
from .prefixes import Where, described, places_of
from .shape import Regions, shape_of

_LISTED = 20  # curves or edges


class _Report(NamedTuple):
    """What is told of a solution of one equation."""

    fields: Callable[[Any, Array], dict[str, Array]]
    of_curve: Callable[[Any, int], str]
    of_edges: Callable[[Any, Where], str]
    picture: str


def show(options: Namespace) -> None:
    """Describe and draw a shape."""
    require_outputs(options.output, [], [options.shape])
    domain = shape_of(options)[0]
    size = f"area {domain.area:.8g}" if np.isfinite(domain.area) else "unbounded"
    say(f"{_counted(domain)}, {size}, deviation {domain.deviation:.3g}")
    _list_curves(domain, lambda k, curve: _size_of(curve))
    edges = [
        (f"{k}.{j}", edge)
        for k, curve in enumerate(domain.curves)
        if len(names_of(curve)) > 1
        for j, edge in enumerate(curve.edges)
    ]
    for label, edge in edges[:_LISTED]:
        named = "" if edge.name is None else f" {edge.name!r}"
        say(f"edge {label}{named}: {place(edge.start)} to {place(edge.end)}")
    if edges[_LISTED:]:
        say(f"and {len(edges) - _LISTED} more edges")
    if names := _names(domain):
        say("names: " + ", ".join(map(repr, names[: 5 * _LISTED])))
    _draw("geometry", domain, window_of(domain), options, options.output, nodes=options.nodes)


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
    reference = Reference(
        exact, f"in Green's identity: {options.kernel.title()}, {_title(options)}"
    )
    figure = new_figure(COMPARISON_SIZE, "constrained")
    plain, corrected = compare(figure, u, reference, window, options.resolution)[1]
    say(f"{_counted(domain)}; largest relative error {plain:.1e} plain, {corrected:.1e} corrected")
    write_picture(figure, options.output)


def solve(options: Namespace) -> None:
    """Solve Laplace's equation."""
    real = not options.complex
    total, charges = (
        constants(options.total_flux, 1, real),
        [constants(c, 3, real) for c in options.charge],
    )
    given = {
        "far_gradient": constants(options.far_gradient, 2, real),
        "total_flux": total and total[0],
        "source": options.source and scalar(options.source, real),
        "charges": [(each[:2], each[2]) for each in charges if each],
    }

    def far(domain: Domain, materials: Regions) -> dict[str, Any]:
        return given | {"materials": materials, "circulation": _circulations(options, domain)}

    def fields(u: LaplaceSolution, z: Array) -> dict[str, Array]:
        gradient = u.gradient(z, workers=options.workers)
        return {
            "u": u(z, workers=options.workers),
            "dudx": gradient[..., 0],
            "dudy": gradient[..., 1],
        }

    def result(u: LaplaceSolution, k: int) -> str:
        value = u.conductor_value[k]
        turning = f", circulation {u.circulation[k]:.12g}" if options.circulation else ""
        return (
            f"flux {u.flux[k]:.12g}" + f", value {value:.12g}" * bool(np.isfinite(value)) + turning
        )

    def through(u: LaplaceSolution, where: Where) -> str:
        return f"flux {u.flux_through(where):.12g}"

    _run(options, laplace, LAPLACE_CONDITIONS, far, _Report(fields, result, through, "field"))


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
        tensor = laplace.effective_conductivity(domain, holes, materials=materials, **effort)
    say(f"{'permeability' if options.permeability else 'effective conductivity'}, by rows:")
    for row in tensor.tolist():
        print(",".join(f"{entry:.15g}" for entry in row))


def flow(options: Namespace) -> None:
    """Solve the Stokes equations."""
    gradient = constants(options.far_gradient, 4)
    given = {
        "pressure_gradient": constants(options.pressure_gradient, 2),
        "far_gradient": gradient and np.reshape(gradient, (2, 2)),
        "total_force": constants(options.total_force, 2),
        "viscosity": options.viscosity,
    }

    def fields(u: StokesSolution, z: Array) -> dict[str, Array]:
        velocity, pressure = u(z, workers=options.workers), u.pressure(z, workers=options.workers)
        return {"ux": velocity[..., 0], "uy": velocity[..., 1], "p": pressure}

    def result(u: StokesSolution, k: int) -> str:
        load = "force ({:.12g}, {:.12g}), torque {:.12g}".format(*u.force[k], u.torque[k])
        motion = ", velocity ({:.12g}, {:.12g}), angular velocity {:.12g}"
        moving = np.isfinite(u.angular_velocity[k])
        return load + motion.format(*u.body_velocity[k], u.angular_velocity[k]) * bool(moving)

    def on(u: StokesSolution, where: Where) -> str:
        return "force ({:.12g}, {:.12g})".format(*u.force_on(where))

    _run(
        options,
        stokes,
        STOKES_CONDITIONS,
        lambda *_: given,
        _Report(fields, result, on, "streamlines"),
    )


def _run(
    options: Namespace,
    equation: Any,
    kinds: dict[str, Any],
    far: Callable[[Domain, Regions], dict[str, Any]],
    report: _Report,
) -> None:
    """Check every input, solve, and write. Standard output comes last, since it may close."""
    typed, extent = typed_conditions(options, kinds), constants(options.extent, 4)
    inputs = [options.shape, options.at, *(each.table for each in typed)]
    require_outputs(options.plot, [options.save, options.grid], inputs)
    points = None
    if options.at is not None:
        points = read_points(options.at, columns=options.at_columns, decimal=options.at_decimal)
    domain, materials = shape_of(options)
    window_of(domain, extent).pixels(options.resolution)
    picture, view = _picture(options, report.picture, domain, equation is stokes)
    effort = {"tol": options.tol, "max_nodes": options.max_nodes, "workers": options.workers}
    conditions = assigned(typed, domain)
    u = equation.solve(
        domain, conditions, **far(domain, materials), **effort, derivatives=options.derivatives
    )
    say(f"{_counted(u.domain)}, error estimate {u.error_estimate:.1e}")
    _list_curves(u.domain, lambda k, curve: f"{curve.n} nodes, {report.of_curve(u, k)}")
    with warnings.catch_warnings():  # an integral that diverges shows as inf or nan
        warnings.filterwarnings("ignore", ".*diverges", AccuracyWarning)
        for where in [key for key in conditions if isinstance(key, str | tuple)][:_LISTED]:
            say(f"{described(where)}: {report.of_edges(u, where)}")
    if options.save is not None:
        save(u, options.save)
        say(f"wrote {options.save}")
    if options.grid is not None:
        pixels = window_of(u, extent).pixels(options.resolution)
        write_grid(pixels, report.fields(u, _inside(u, pixels, options.workers)), options.grid)
    if options.plot is not None:
        view |= {} if picture == "along" else {"extent": extent, "resolution": options.resolution}
        _draw(picture, u, window_of(u, extent), options, options.plot, **view)
    if points is not None:
        values = report.fields(u, points)
        outside = int(np.isnan(next(iter(values.values()))).sum())
        if outside:
            say(f"bie2d: notice: {outside} of {points.size} points are outside the domain: nan")
        write_csv(points, values)


def _inside(u: LaplaceSolution | StokesSolution, z: Array, workers: int | None) -> Array:
    """Return points, with NaN just outside a fitted curve: a grid ends there, as a picture does."""
    if not u.domain.deviation:
        return z
    with unreviewed():
        values = u(z, workers=workers)
    return np.where(np.isfinite(values.reshape(*z.shape, -1)[..., 0]), z, np.nan)


def _picture(
    options: Namespace, usual: str, domain: Domain, flow: bool
) -> tuple[str, dict[str, Any]]:
    """Return the picture that the options ask for, and its arguments."""
    asked = options.quantity, options.contours, options.streamlines, options.along
    if not any(asked):
        return usual, {}
    if options.plot is None:
        raise ValueError("--quantity, --contours, --streamlines and --along need --plot FILE")
    from ..plot.quantities import in_plane, on_boundary

    if options.along is not None:
        places = places_of(options.along.removesuffix(":"), domain)
        if len(places) > 1:
            raise ValueError(f"--along takes one curve, edge or name, not {options.along!r}")
        on_boundary(flow, options.quantity)
        return "along", {"where": places[0], "quantity": options.quantity}
    in_plane(flow, options.quantity)
    if options.streamlines:
        return "streamlines", {}
    return "field", {"quantity": options.quantity, "contours": options.contours or 0}


def _size_of(curve: Curve) -> str:
    count = len(names_of(curve))
    edges = f", {count} edges, {curve.corners.size} corners" if count > 1 else ""
    return f"{curve.n} nodes, area {curve.area:.8g}, centroid {place(curve.centroid)}{edges}"


def _names(domain: Domain) -> list[str]:
    names = [name for curve in domain.curves for name in names_of(curve)]
    return [name for name in dict.fromkeys(names) if name is not None]


def _title(options: Namespace) -> str:
    return printable(Path(options.shape).name)


def _counted(domain: Domain) -> str:
    count = len(domain.curves)
    return f"{count} curve{'s' * (count != 1)}, {domain.n} nodes"


def _list_curves(domain: Domain, describe: Callable[[int, Any], str]) -> None:
    for index, curve in enumerate(domain.curves[:_LISTED]):
        say(f"curve {index}: {describe(index, curve)}")
    if len(domain.curves) > _LISTED:
        say(f"and {len(domain.curves) - _LISTED} more curves")


def _draw(
    picture: str, subject: Any, window: Window, options: Namespace, path: str, **view: Any
) -> None:
    from .. import plot
    from ..plot.canvas import figure_size
    from ..plot.profiles import PROFILE_SIZE

    figure = new_figure(PROFILE_SIZE if picture == "along" else figure_size(window))
    ax = getattr(plot, picture)(subject, ax=figure.subplots(), **view)
    ax.set_title(_title(options), parse_math=False)
    write_picture(figure, path)
