"""A closed curve with its nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..fitting.nesting import require_sound
from ..fitting.outline import Outline
from ..fitting.repair import repaired
from ..fitting.smoothing import fit_outlines
from ..mesh.grid import Trace
from ..mesh.knots import GradedChain
from ..mesh.locator import Locator
from ..mesh.projection import Projection
from ..mesh.spacing import for_accuracy, with_nodes
from ..paths import fourier
from ..paths.chain import Chain, Path, cut, loop_part
from ..paths.edge import Edge
from ..paths.loop import Loop
from ..paths.nodes import Nodes
from ..support.aliases import Names, Point, Points, Values
from ..support.errors import GeometryError, place, warn
from ..support.inputs import Array, as_pairs, as_point, as_real, frozen
from ..support.limits import MAX_SAMPLES
from ..support.objects import Immutable
from .checks import RESOLVED, checked_loop, function_points, node_count, simple_loop, vertex_list
from .joining import name_list, simple_chain
from .shaping import Shape
from .sketches import svg_of

_GENEROUS = 1024  # up to this many nodes, a default resolves the normals and weights too
_CORNER = 1e-7  # a function still this far from its series at the sample limit is not smooth


class Curve(Shape, Immutable):
    """A closed run of smooth edges. For corners, see `polygon` and `from_edges`.

    `Curve(nodes)` is the trigonometric interpolant of its nodes.

    Parameters
    ----------
    nodes
        Samples at t = 2 pi j / n, complex or real pairs. They may run either way round.

    Raises
    ------
    GeometryError
        If the nodes are too few, or their curve is open, has a cusp or meets itself.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import Curve
    >>> circle = Curve(np.exp(2j * np.pi * np.arange(16) / 16))
    >>> circle.n, round(circle.area, 12)
    (16, 3.14159265359)
    """

    _path: Path
    _nodes: Array  # of a smooth curve
    _grading: GradedChain | None = None  # of a chain, unless it is the default
    _name: str | None = None  # of a smooth curve's one edge
    _fitted_to = 0  # the number of points of its outline, if those are not its nodes

    def __init__(self, nodes: Points) -> None:
        self._nodes, self._path = checked_loop(nodes)
        self._deviation = 0.0

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"_path" if key == "_loop" else key: state[key] for key in state})

    @classmethod
    def from_edges(cls, edges: Iterable[Edge]) -> Curve:
        """Join edges into a closed curve.

        Parameters
        ----------
        edges
            From `bie2d.edges`. Each starts where the last one ends.

        Returns
        -------
        Curve
            The exact curve.

        Raises
        ------
        GeometryError
            If the edges do not join, or cross.

        Examples
        --------
        >>> from bie2d import Curve, edges
        >>> Curve.from_edges([edges.line(-1, 1), edges.arc(1, 1j, -1)]).corners.tolist()
        [(-1+0j), (1+0j)]
        """
        return curve_of(simple_chain([edges] if isinstance(edges, Edge) else list(edges)))

    @classmethod
    def polygon(cls, vertices: Points, names: Names | None = None) -> Curve:
        """Return an exact polygon.

        Parameters
        ----------
        vertices
            Complex numbers or pairs, in order.
        names
            A name or None for each edge.

        Returns
        -------
        Curve
            The polygon. Edge k runs from vertex k to k + 1.

        Raises
        ------
        GeometryError
            If there are under three vertices, or edges cross or have no length.

        Examples
        --------
        >>> from bie2d import Curve
        >>> Curve.polygon([0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]).length
        8.0
        """
        z = vertex_list(vertices, "the vertices").tolist()
        if len(z) > 3 and z[0] == z[-1]:
            z.pop()
        if len(z) < 3:
            raise GeometryError(f"too few vertices: a polygon needs 3, not {len(z)}")
        sides = zip(z, z[1:] + z[:1], name_list(names, len(z)))
        return cls.from_edges([Edge(start, end, name=name) for start, end, name in sides])

    @classmethod
    def from_function(cls, z: Callable[[Array], Values], n: int | None = None) -> Curve:
        """Sample a smooth, closed curve.

        Parameters
        ----------
        z
            The points at an array of t, with period 2 pi.
        n
            The number of nodes; by default, enough to resolve the curve.

        Returns
        -------
        Curve
            The smooth curve.

        Raises
        ------
        GeometryError
            If the curve is open, has a corner or meets itself.

        Examples
        --------
        >>> import numpy as np
        >>> from bie2d import Curve
        >>> round(Curve.from_function(lambda t: 2 * np.cos(t) + 1j * np.sin(t)).area / np.pi, 12)
        2.0
        """

        return curve_of_function(z, n, fourier.SHAPE_SCAN)

    @classmethod
    def from_points(
        cls,
        points: Points,
        *,
        smoothing: float | None = None,
        polygon: bool = False,
        corners: str = "round",
    ) -> Curve:
        """Fit a curve to an outline.

        Samples of a smooth curve give that curve, or splines between its corners. Other points are
        a polygon.

        Parameters
        ----------
        points
            The outline in order, complex or real pairs.
        smoothing
            How far the curve may stray; by default 1e-3 of the diameter, or one pixel for whole
            pixels.
        polygon
            Whether to take the points as a polygon, even if they sample a smooth curve.
        corners
            "keep" for the outline as drawn, or "round" for a smooth curve.

        Returns
        -------
        Curve
            The fit. Its `deviation` is how far it strays.

        Raises
        ------
        GeometryError
            If the outline crosses itself, or falls into several loops.

        Examples
        --------
        >>> from bie2d import Curve
        >>> Curve.from_points([[0, 0], [2, 0], [2, 1], [0, 1]], corners="keep").length
        6.0
        """
        outlines = repaired(Outline.of_points(points, drawn=polygon))
        require_sound(outlines)
        if len(outlines) > 1:
            raise GeometryError(
                f"the outline touches itself near {place(outlines[0].repairs[0])}, and falls into "
                f"{len(outlines)} loops; use Domain.from_shapely"
            )
        return fitted_curves(outlines, smoothing, corners)[0]

    @cached_property
    def _trace(self) -> Trace:
        path = self._path
        return path if isinstance(path, Loop) else self._grading or for_accuracy(path)

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The edges, with `name`, `start`, `end` and `length`. A smooth curve has one."""
        path = self._path
        if isinstance(path, Chain) and path.drawn[0].reach:
            return path.drawn
        return (self._whole_edge,)

    @cached_property
    def _whole_edge(self) -> Edge:
        start = complex(self._path.at(np.zeros(1))[0])
        return replace(loop_part(self._path, 0, 2 * np.pi, start, start), name=self._name)

    @property
    def corners(self) -> Array:
        """The complex points at which the tangent jumps."""
        return frozen(self._path.corners)

    @property
    def n(self) -> int:
        """The number of nodes."""
        trace = self._path if isinstance(self._path, Loop) else self._trace
        return trace.n if isinstance(trace, GradedChain) else self._nodes.size

    @property
    def t(self) -> Array:
        """The parameter at each node, in [0, 2 pi)."""
        return frozen(nodes_of(self).t)

    @property
    def nodes(self) -> Array:
        """The nodes, complex, in the order given. They crowd towards the ends of edges."""
        return frozen(self._nodes if isinstance(self._path, Loop) else nodes_of(self).z)

    @property
    def normals(self) -> Array:
        """Unit normals out of the enclosed region, shape (n, 2)."""
        dz = nodes_of(self).dz
        return frozen(as_pairs(-1j * self._path.orientation * dz / np.abs(dz)))

    @property
    def weights(self) -> Array:
        """Trapezoidal weights for arc length."""
        trace = self._trace
        if isinstance(trace, GradedChain):
            return frozen(trace.weights)
        return frozen(2 * np.pi / self.n * np.abs(trace.sample(self.n, 1)))

    @property
    def curvature(self) -> Array:
        """Curvature at the nodes, positive where the enclosed region is convex."""
        return frozen(self._path.orientation * self._trace.curvature(self.n))

    @property
    def area(self) -> float:
        """The enclosed area."""
        return self._path.area

    @property
    def length(self) -> float:
        """The arc length."""
        return self._path.length

    @property
    def centroid(self) -> complex:
        """The centroid of the enclosed region."""
        return self._path.centroid

    @property
    def deviation(self) -> float:
        """How far the curve strays from the outline it was fitted to; 0 if it was not fitted."""
        return self._deviation

    @cached_property
    def _locator(self) -> Locator:
        return Locator([exact_trace(self)], np.array([self._path.orientation]))

    def project(self, points: Points, *, workers: int | None = None) -> Projection:
        """Find the closest point of the curve.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        workers
            The number of threads; by default, all cores.

        Returns
        -------
        Projection
            The parameter `t`, the `distance`, which is negative inside, and the `metric`, which is
            NaN at the end of an edge.

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2.

        Examples
        --------
        >>> from bie2d import shapes
        >>> round(float(shapes.circle().project(0.25j).distance), 12)
        -0.75
        """
        return self._locator.project(points, workers)[1]

    def contains(self, points: Points, *, workers: int | None = None) -> Array:
        """Return which points are inside the curve or on it.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        workers
            The number of threads; by default, all cores.

        Returns
        -------
        ndarray
            Booleans, in the points' shape.

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2.

        Examples
        --------
        >>> from bie2d import shapes
        >>> shapes.circle().contains([0.5j, 1j, 2j]).tolist()
        [True, True, False]
        """
        distance = self.project(points, workers=workers).distance
        return (distance if self._path.closed else np.abs(distance)) <= self._path.rounding

    def split(self, points: Points, names: Names | None = None) -> Curve:
        """Return the same curve, with edges that also end at the points nearest to these.

        Parameters
        ----------
        points
            Points on or near the curve.
        names
            A name for each edge of the result; by default, the parts of an edge keep its name.

        Returns
        -------
        Curve
            On a smooth curve, edge k runs from point k to k + 1.

        Raises
        ------
        GeometryError
            If points coincide, or are not in order round a smooth curve.

        Examples
        --------
        >>> from bie2d import shapes
        >>> [edge.name for edge in shapes.circle().split([1, -1], ["upper", "lower"]).edges]
        ['upper', 'lower']
        """
        z = vertex_list([points] if np.isscalar(points) else points, "points")
        path = self._path
        if not z.size:
            raise GeometryError("split needs at least one point")
        t = np.atleast_1d(self.project(z).t)
        known = names_of(self)
        if isinstance(path, Loop):
            steps = np.diff(t, append=t[0]) % (2 * np.pi)
            if t.size > 2 and round(steps.sum() / (2 * np.pi)) == t.size - 1:
                path, t = path.reversed(), -t % (2 * np.pi)
                steps = 2 * np.pi - steps
            for k in np.flatnonzero(np.minimum(steps, 2 * np.pi - steps) < 1e-12)[: t.size > 1]:
                raise GeometryError(f"edge {k} at {place(z[k])} has no length: two points coincide")
            if steps.sum() > 3 * np.pi:
                raise GeometryError("the points are not in order round the curve; sort them")
        chain = cut(path, t)
        kept = [known[owner] for owner in chain.owners]
        chain = chain.renamed(kept if names is None else name_list(names, len(kept)))
        return curve_of(chain, deviation=self._deviation)

    def resampled(self, n: int) -> Curve:
        """Return the curve on other nodes.

        Parameters
        ----------
        n
            The number of nodes.

        Returns
        -------
        Curve
            The same shape. Too few nodes give another smooth curve, with a warning.

        Raises
        ------
        GeometryError
            If `n` is outside the limits.

        Examples
        --------
        >>> from bie2d import shapes
        >>> shapes.kite().resampled(300).n
        300
        """
        loop = self._path
        if isinstance(loop, Chain):
            return curve_on(with_nodes(loop, node_count(n)), n, self)
        if node_count(n) >= loop.modes.size:
            return curve_on(loop, n, self)
        nodes = loop.sample(n)
        coarse = simple_loop(fourier.clean_modes(nodes), nodes, f"; {n} nodes do not resolve it")
        change = float(np.abs(coarse.sample(2 * loop.size) - loop.sample(2 * loop.size)).max())
        if change > RESOLVED * loop.extent:
            warn(f"{n} nodes do not resolve this curve: resampling moves it by {change:.1e}")
        return curve_of(coarse, nodes, self._deviation and self._deviation + change, self._name)

    def translated(self, z: Point) -> Curve:
        """Return the curve moved.

        Parameters
        ----------
        z
            The shift, a complex number or a pair.

        Returns
        -------
        Curve
            The moved curve.

        Raises
        ------
        ValueError
            If `z` is not one finite point.

        Examples
        --------
        >>> from bie2d import shapes
        >>> shapes.rectangle(2, 2).translated(1 + 1j).edges[0].end
        (2+0j)
        """
        return self._moved(1, as_point(z, "the translation"))

    def rotated(self, angle: float) -> Curve:
        """Return the curve turned about the origin.

        Parameters
        ----------
        angle
            In radians, anticlockwise.

        Returns
        -------
        Curve
            The turned curve.

        Raises
        ------
        ValueError
            If the angle is not finite.

        Examples
        --------
        >>> import numpy as np
        >>> from bie2d import shapes
        >>> round(shapes.circle(center=3).rotated(np.pi / 2).centroid.imag, 12)
        3.0
        """
        return self._moved(np.exp(1j * as_real(angle, "angle")), 0)

    def scaled(self, s: float) -> Curve:
        """Return the curve scaled about the origin.

        Parameters
        ----------
        s
            The factor on lengths.

        Returns
        -------
        Curve
            The scaled curve.

        Raises
        ------
        GeometryError
            If the result is too small or too large for floats.

        Examples
        --------
        >>> from bie2d import shapes
        >>> shapes.rectangle(2, 1).scaled(3).length
        18.0
        """
        return self._moved(as_real(s, "the scale"), 0)

    def _conjugated(self) -> Curve:
        path = self._path
        if isinstance(path, Loop):
            modes, sense = path.modes[::-1].conj(), -path.orientation
            image = replace(path, mean=path.mean.conjugate(), modes=modes, orientation=sense)
            return curve_of(image, self._nodes.conj(), self._deviation, self._name)
        edges = [
            replace(
                edge,
                start=edge.start.conjugate(),
                end=edge.end.conjugate(),
                bulge=edge.bulge.conj(),
            )
            for edge in self.edges
        ]
        return curve_of(simple_chain(edges, closed=path.closed), None, self._deviation, self._name)

    def _moved(self, factor: complex, shift: complex) -> Curve:
        path = self._path
        deviation = abs(factor) * self._deviation
        if isinstance(path, Loop):
            nodes = factor * self._nodes + shift
            moved = curve_of(path.moved(factor, shift), nodes, deviation, self._name)
            moved._fitted_to = self._fitted_to
            return moved
        assert isinstance(self._trace, GradedChain)
        return curve_of(self._trace.moved(factor, shift), None, deviation, self._name)

    def _repr_svg_(self) -> str:
        return svg_of([self._path])

    def __repr__(self) -> str:
        count = len(names_of(self))
        size = f"edges={count}" if count > 1 else f"n={self.n}"
        return f"Curve({size}, area={self.area:.6g}, centroid={place(self.centroid)})"


class Slit(Curve):
    """An open run of edges with no thickness. It goes among the `holes` of a domain.

    Parameters
    ----------
    *edges
        From `bie2d.edges`. Each starts where the last one ends.

    Raises
    ------
    GeometryError
        If the edges do not join, or meet elsewhere.

    Notes
    -----
    Its normals point to the right. In an evaluation, `side="left"` or `"right"` chooses a face.

    Examples
    --------
    >>> from bie2d import edges, laplace
    >>> round(laplace.logarithmic_capacity(Slit(edges.line(-2, 2))), 11)
    1.0
    """

    def __init__(self, *edges: Edge) -> None:
        listed = list(edges[0]) if edges and isinstance(edges[0], list | tuple) else list(edges)
        self._path = simple_chain(listed, closed=False)
        self._deviation = 0.0

    def __repr__(self) -> str:
        ends = f"{place(self.edges[0].start)} to {place(self.edges[-1].end)}"
        return f"Slit({ends}, edges={len(self.edges)}, length={self.length:.6g})"


def curve_of_function(z: Callable[[Array], Values], n: int | None, scan: int = 0) -> Curve:
    """Return the curve of a function, which is searched at `scan` steps for narrow features."""
    points = partial(function_points, z)
    period = points(np.linspace(0, 2 * np.pi, 34))
    allowed = 1e-9 * np.abs(period - period[0]).max() + 1e-14 * np.abs(period).max()
    if abs(period[-1] - period[0]) > allowed:
        raise GeometryError(
            f"the curve is not closed: z(0) is {place(period[0])} but z(2 pi) is "
            f"{place(period[-1])}; z must have period 2 pi"
        )
    if n is not None:
        return Curve(points(fourier.parameters(node_count(n))))
    modes, error = fourier.resolve(points, 128, scan=scan)
    error *= np.abs(period).max() / np.abs(period - period.mean()).max()
    unresolved = error > RESOLVED and modes.size > MAX_SAMPLES // 8
    if unresolved and error > _CORNER:
        raise GeometryError(
            f"z(t) is not smooth: it has a corner or cusp, and {MAX_SAMPLES} samples still "
            f"miss it by {error:.0e} of its size; make it of edges that end there, with "
            "Curve.from_edges"
        )
    if unresolved:
        warn(f"z(t) is resolved only to {error:.0e} of its size: it is not smooth")
    samples = points(fourier.parameters(fourier.fast_size(max(64, 2 * modes.size))))
    loop = simple_loop(modes, samples)
    return curve_of(loop, points(fourier.parameters(default_nodes(loop))))


def curve_of(
    path: Path | GradedChain,
    nodes: Array | None = None,
    deviation: float = 0.0,
    name: str | None = None,
) -> Curve:
    """Return the curve of a path that is known to be sound. A loop needs its nodes."""
    curve = Curve.__new__(Curve if path.closed else Slit)
    if isinstance(path, GradedChain):
        curve._grading, path = path, path.path
    if nodes is not None:
        curve._nodes = nodes
    curve._path = path
    curve._deviation = deviation
    curve._name = name
    return curve


def curve_on(trace: Trace, n: int, like: Curve) -> Curve:
    """Return a curve on other nodes."""
    nodes = trace.sample(n) if isinstance(trace, Loop) else None
    return curve_of(trace, nodes, like._deviation, like._name)


def path_of(curve: Curve) -> Path:
    """Return a curve's shape, apart from its nodes."""
    return curve._path


def trace_of(curve: Curve) -> Trace:
    """Return a curve in the parameter in which its nodes are equispaced."""
    return curve._trace


def exact_trace(curve: Curve) -> Trace:
    """Return a trace that holds the shape to rounding, however few nodes the curve has."""
    return curve._trace if curve._grading is None else for_accuracy(curve._grading.path)


def nodes_of(curve: Curve) -> Nodes:
    """Return a curve's nodes, with all that is known of them."""
    nodes = curve._trace.nodes(curve.n)
    return nodes._replace(z=curve._nodes, seen=curve._nodes) if nodes.place is None else nodes


def names_of(curve: Curve) -> list[str | None]:
    """Return the name of each edge."""
    path = curve._path
    if isinstance(path, Chain) and path.drawn[0].reach:
        return [edge.name for edge in path.drawn]
    return [curve._name]


def default_nodes(loop: Loop) -> int:
    """Return a node count that holds the loop with room to spare."""
    return max(fourier.fast_size(1.3 * loop.modes.size), min(loop.size, _GENEROUS))


def fitted_curves(outlines: list[Outline], smoothing: float | None, corners: str) -> list[Curve]:
    """Fit curves to outlines that lie clear of each other."""
    if not isinstance(corners, str) or corners not in ("keep", "round"):
        raise ValueError(f'corners must be "keep" or "round", not {corners!r}')
    curves = [
        curve_of(fit.path, fit.path.sample(default_nodes(fit.path)), fit.deviation, outline.name)
        if isinstance(fit.path, Loop)
        else curve_of(fit.path, deviation=fit.deviation, name=outline.name)
        for outline, fit in zip(outlines, fit_outlines(outlines, smoothing, corners == "keep"))
    ]
    for curve, outline in zip(curves, outlines):
        z = outline.points
        if isinstance(curve._path, Loop) and not outline.segments:
            slack = 4 * curve.deviation + 1e-9 * outline.diameter
            same = curve.n == z.size and np.abs(curve.nodes - z).max() <= slack
            curve._fitted_to = 0 if same else z.size
    return curves


def has_look_alike_nodes(curve: Curve) -> bool:
    """Return whether a fitted curve has as many nodes as it was given points, but other ones."""
    return curve.n - curve._fitted_to in (0, 1)  # the first point may have been repeated


def curve_list(curves: Any, name: str = "curves") -> list[Curve]:
    """Return a Curve, a list of them or a Domain as a list."""
    listed = getattr(curves, "curves", curves)
    listed = list(listed) if isinstance(listed, Iterable) else [listed]
    for curve in listed:
        if not isinstance(curve, Curve):
            raise TypeError(
                f"{name} must be a Curve or a list of them, not {type(curve).__name__}; "
                "make one with Curve(nodes)"
            )
    return listed
