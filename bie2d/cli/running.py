"""What the solving commands share: check, solve, report and write."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..geometry.domain import Domain
from ..geometry.window import Window, window_of
from ..io.archive import save
from ..io.export import export, require_exportable
from ..io.reading import read_points
from ..layers.potential import Potential, unreviewed
from ..support.errors import AccuracyWarning, place
from ..support.inputs import Array
from .conditions import assigned, constants, typed_conditions
from .output import (
    new_figure,
    printable,
    require_archive,
    require_outputs,
    say,
    worded,
    write_csv,
    write_grid,
    write_json,
    write_picture,
)
from .prefixes import Where, described, places_of
from .shape import Regions, shape_of

LISTED = 20  # curves or edges


class Report(NamedTuple):
    """What is told of a solution of one equation."""

    fields: Callable[[Any, Array], dict[str, Array]]
    of_curve: Callable[[Any, int], dict[str, Any]]
    of_edges: Callable[[Any, Where], dict[str, Any]]
    picture: str
    kind: type[Potential]  # of its solutions
    # Further lines of the summary, and the same as entries.
    summary: Callable[[Any], tuple[list[str], dict[str, Any]]] = lambda u: ([], {})


def run(
    options: Namespace,
    equation: Any,
    kinds: dict[str, Any],
    far: Callable[[Domain, Regions], dict[str, Any]],
    report: Report,
) -> None:
    """Check every input, solve, and write. Standard output comes last, since it may close."""
    typed, extent = typed_conditions(options, kinds), constants(options.extent, 4)
    heat = (getattr(options, "temperature", None) or "").strip().removeprefix("@")
    inputs = [heat, options.shape, options.at, *(each.table for each in typed)]
    require_outputs(options.plot, [options.save, options.grid, *options.export], inputs)
    for path in options.export:
        require_exportable(path)
    require_archive(options.grid)
    require_archive(options.save)
    if options.json and options.at is not None:
        raise ValueError("--json and --at both write to standard output; give one of them")
    points = None
    if options.at is not None:
        points = read_points(options.at, columns=options.at_columns, decimal=options.at_decimal)
    domain, materials = shape_of(options)
    window_of(domain, extent).pixels(options.resolution)
    picture, view = _picture(options, report.picture, domain, report.kind)
    effort = {"tol": options.tol, "max_nodes": options.max_nodes, "workers": options.workers}
    effort["axisymmetric"] = options.axisymmetric
    conditions = assigned(typed, domain, options.axisymmetric)
    u = equation.solve(
        domain, conditions, **far(domain, materials), **effort, derivatives=options.derivatives
    )
    summary = _summarised(
        u, report, [key for key in conditions if isinstance(key, str | tuple)], options.json
    )
    for path in options.export:
        export(u, path)
        say(f"wrote {path}")
    if options.save is not None:
        save(u, options.save)
        say(f"wrote {options.save}")
    if options.grid is not None:
        pixels = window_of(u, extent).pixels(options.resolution)
        write_grid(pixels, report.fields(u, _inside(u, pixels, options.workers)), options.grid)
    if options.plot is not None:
        view |= (
            {}
            if picture in ("along", "deformed", "far_field")
            else {"extent": extent, "resolution": options.resolution}
        )
        draw(picture, u, window_of(u, extent), options, options.plot, **view)
    if points is not None:
        values = report.fields(u, points)
        outside = int(np.isnan(next(iter(values.values()))).sum())
        if outside:
            say(f"bie2d: notice: {outside} of {points.size} points are outside the domain: nan")
        write_csv(points, values)
    if options.json:
        write_json(summary)


def _summarised(u: Any, report: Report, places: list[Where], in_full: bool) -> dict[str, Any]:
    """Say what the solve found, and return that. Text lists only the first few of a kind."""
    say(f"{counted(u.domain)}, error estimate {u.error_estimate:.1e}")
    most = None if in_full else LISTED
    curves = [report.of_curve(u, k) for k in range(len(u.domain.curves[:most]))]
    list_curves(u.domain, lambda k, curve: f"{curve.n} nodes, {worded(curves[k])}".rstrip(", "))
    with warnings.catch_warnings():  # an integral that diverges shows as inf or nan
        warnings.filterwarnings("ignore", ".*diverges", AccuracyWarning)
        edges = {described(where): report.of_edges(u, where) for where in places[:most]}
    for name, entries in list(edges.items())[:LISTED]:
        if entries:
            say(f"{name}: {worded(entries)}")
    lines, more = report.summary(u)
    for line in lines:
        say(line)
    found = {"nodes": u.domain.n, "error_estimate": u.error_estimate, "curves": curves}
    return found | {"edges": edges, **more, "peak": _peak(u)}


def _peak(u: Any) -> dict[str, Any]:
    name = u._shown.peak or next(iter(u._shown.plane))
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always", AccuracyWarning)
        value, z = u.max(name)
    label = {"von-mises": "von Mises stress"}.get(name, name)
    if np.isfinite(value):
        say(f"largest {label}: {value:.{4 if doubts else 8}g} near {place(z)}")
    else:
        say(f"the {label} has no finite peak: it is unbounded at {place(z)}")
    return {
        "quantity": name,
        "value": value,
        "point": z,
        "warnings": [str(w.message) for w in doubts],
    }


def _inside(u: Any, z: Array, workers: int | None) -> Array:
    """Return points, with NaN just outside a fitted curve: a grid ends there, as a picture does."""
    if not u.domain.deviation:
        return z
    with unreviewed():
        values = u(z, workers=workers)
    return np.where(np.isfinite(values.reshape(*z.shape, -1)[..., 0]), z, np.nan)


def _picture(
    options: Namespace, usual: str, domain: Domain, kind: type[Potential]
) -> tuple[str, dict[str, Any]]:
    """Return the picture that the options ask for, and its arguments."""
    for picture in "deformed", "far_field":
        if getattr(options, picture, False):
            if options.plot is None:
                raise ValueError(f"--{picture.replace('_', '-')} needs --plot FILE")
            return picture, {}
    style = {key: getattr(options, key) for key in ("label", "mark", "scale")}
    style["limits"] = constants(options.limits, 2)
    is_styled = any(own not in (None, "linear") for own in style.values())
    asked = options.quantity, options.contours, options.streamlines, options.along, is_styled
    if not any(asked):
        return usual, {}
    if options.plot is None:
        raise ValueError(
            "--quantity, --contours, --streamlines, --along and their styles need --plot FILE"
        )

    if options.along is not None:
        places = places_of(options.along.removesuffix(":"), domain)
        if len(places) > 1:
            raise ValueError(f"--along takes one curve, edge or name, not {options.along!r}")
        kind._shown.on_boundary(options.quantity)
        return "along", {"where": places[0], "quantity": options.quantity, **style}
    kind._shown.in_plane(options.quantity)
    if options.streamlines:
        return "streamlines", {}
    return "field", {"quantity": options.quantity, "contours": options.contours or 0, **style}


def title(options: Namespace) -> str:
    return printable(Path(options.shape).name)


def counted(domain: Domain) -> str:
    count = len(domain.curves)
    return f"{count} curve{'s' * (count != 1)}, {domain.n} nodes"


def list_curves(domain: Domain, describe: Callable[[int, Any], str]) -> None:
    for index, curve in enumerate(domain.curves[:LISTED]):
        say(f"curve {index}: {describe(index, curve)}")
    if len(domain.curves) > LISTED:
        say(f"and {len(domain.curves) - LISTED} more curves")


def draw(
    picture: str, subject: Any, window: Window, options: Namespace, path: str, **view: Any
) -> None:
    from .. import plot
    from ..plot.canvas import figure_size
    from ..plot.profiles import PROFILE_SIZE

    figure = new_figure(PROFILE_SIZE if picture == "along" else figure_size(window))
    ax = getattr(plot, picture)(
        subject,
        ax=figure.add_subplot(projection="polar" if picture == "far_field" else None),
        **view,
    )
    ax.set_title(title(options), parse_math=False)
    write_picture(figure, path)
