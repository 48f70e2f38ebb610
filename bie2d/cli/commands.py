"""What each command does."""

import os
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import laplace, shapes, stokes
from ..geometry.curve import Curve, names_of
from ..geometry.domain import Domain
from ..geometry.window import Window, window_of
from ..io.archive import save
from ..io.reading import read, read_points
from ..support.errors import AccuracyWarning, place
from ..support.inputs import Array
from .arguments import LAPLACE_CONDITIONS, STOKES_CONDITIONS
from .conditions import assigned, constants, typed_conditions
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
from .prefixes import Where, described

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
    domain = _domain(options)
    size = f"area {domain.area:.8g}" if domain.bounded else "unbounded"
    say(f"{_counted(domain)}, {size}, deviation {domain.deviation:.3g}")
    _list_curves(domain, lambda k, curve: _shape_of(curve))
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
    _draw(
        "geometry",
        domain,
        Window.around(domain.curves, domain.bounded),
        options,
        options.output,
        nodes=options.nodes,
    )


def error_map(options: Namespace) -> None:
    """Map the error in Green's identity."""
    from ..plot.errors import COMPARISON_SIZE, Reference, compare

    require_outputs(options.output, [], [options.shape])
    domain = _domain(options)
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
    total = constants(options.total_flux, 1)
    far = {"far_gradient": constants(options.far_gradient, 2), "total_flux": total and total[0]}

    def fields(u: Any, z: Array) -> dict[str, Array]:
        gradient = u.gradient(z, workers=options.workers)
        return {
            "u": u(z, workers=options.workers),
            "dudx": gradient[..., 0],
            "dudy": gradient[..., 1],
        }

    def result(u: Any, k: int) -> str:
        value = u.conductor_value[k]
        return f"flux {u.flux[k]:.12g}" + (f", value {value:.12g}" if np.isfinite(value) else "")

    def through(u: Any, where: Where) -> str:
        return f"flux {u.flux_through(where):.12g}"

    _run(options, laplace, LAPLACE_CONDITIONS, far, _Report(fields, result, through, "field"))


def flow(options: Namespace) -> None:
    """Solve the Stokes equations."""
    gradient = constants(options.far_gradient, 4)
    far = {
        "far_gradient": gradient and np.reshape(gradient, (2, 2)),
        "total_force": constants(options.total_force, 2),
        "viscosity": options.viscosity,
    }

    def fields(u: Any, z: Array) -> dict[str, Array]:
        velocity, pressure = u(z, workers=options.workers), u.pressure(z, workers=options.workers)
        return {"ux": velocity[..., 0], "uy": velocity[..., 1], "p": pressure}

    def result(u: Any, k: int) -> str:
        load = "force ({:.12g}, {:.12g}), torque {:.12g}".format(*u.force[k], u.torque[k])
        motion = ", velocity ({:.12g}, {:.12g}), angular velocity {:.12g}"
        moving = np.isfinite(u.angular_velocity[k])
        return load + motion.format(*u.body_velocity[k], u.angular_velocity[k]) * bool(moving)

    def on(u: Any, where: Where) -> str:
        return "force ({:.12g}, {:.12g})".format(*u.force_on(where))

    _run(options, stokes, STOKES_CONDITIONS, far, _Report(fields, result, on, "streamlines"))


def _run(
    options: Namespace,
    equation: Any,
    kinds: dict[str, Any],
    far: dict[str, Any],
    report: _Report,
) -> None:
    """Check every input, solve, and write. Standard output comes last, since it may close."""
    typed, extent = typed_conditions(options, kinds), constants(options.extent, 4)
    inputs = [options.shape, options.at, *(each.table for each in typed)]
    require_outputs(options.plot, [options.save, options.grid], inputs)
    points = None
    if options.at is not None:
        points = read_points(options.at, columns=options.at_columns, decimal=options.at_decimal)
    domain = _domain(options)
    window = Window.around(domain.curves, domain.bounded, extent)
    pixels = window.pixels(options.resolution)
    effort = {"tol": options.tol, "max_nodes": options.max_nodes, "workers": options.workers}
    conditions = assigned(typed, domain)
    u = equation.solve(domain, conditions, **far, **effort, derivatives=options.derivatives)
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
        inside = np.where(u.domain.contains(pixels), pixels, np.nan) if domain.deviation else pixels
        write_grid(pixels, report.fields(u, inside), options.grid)
    if options.plot is not None:
        view = {"extent": extent, "resolution": options.resolution}
        _draw(report.picture, u, window_of(u, extent), options, options.plot, **view)
    if points is not None:
        values = report.fields(u, points)
        outside = int(np.isnan(next(iter(values.values()))).sum())
        if outside:
            say(f"bie2d: notice: {outside} of {points.size} points are outside the domain: nan")
        write_csv(points, values)


def _domain(options: Namespace) -> Domain:
    name = options.shape
    if name in shapes.__all__ and not os.path.isfile(name):
        curve = getattr(shapes, name)()
        return Domain(holes=[curve]) if options.exterior else Domain(curve)
    if not os.path.exists(name):
        names = ", ".join(shapes.__all__)
        raise FileNotFoundError(
            f"{name}: there is no such file, and the built-in shapes are {names}"
        )
    keys = ("smoothing", "exterior", "region", "polygon", "columns", "decimal", "blank_lines")
    corners = options.corners or ("keep" if options.smoothing is None else "round")
    return read(name, corners=corners, **{key: getattr(options, key) for key in keys})


def _shape_of(curve: Curve) -> str:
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
    return f"{count} curve{'s' * (count > 1)}, {domain.n} nodes"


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

    figure = new_figure(figure_size(window))
    ax = getattr(plot, picture)(subject, ax=figure.subplots(), **view)
    ax.set_title(_title(options), parse_math=False)
    write_picture(figure, path)
