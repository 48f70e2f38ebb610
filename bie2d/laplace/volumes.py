"""Integrals of a solution over its domain, from integrals along its curves.

With -laplacian(w) = g, Green's identity gives the integral of g u. The flux in it may diverge
at a jump in the data, so the part of u that is Re K goes by parts, through Im K.
"""

from collections.abc import Callable

import numpy as np

from ..formulations.second_kind.answer import faces_of
from ..formulations.second_kind.finer import real_parts
from ..formulations.second_kind.finishing import Solved
from ..formulations.second_kind.loads import integral_over
from ..formulations.second_kind.problem import load_of
from ..layers.formula import Formula, Sums
from ..layers.sources import NO_MODES, Layers, Source
from ..mesh.chain_grid import ChainGrid
from ..mesh.knots import GradedChain
from ..support.errors import warn
from ..support.inputs import Array
from ..support.threads import worker_count
from .background import Background
from .kernels import FLUX, VALUE

Test = Callable[[Array, int, int], Array]  # w, or a partial derivative


def _imaginary(s: Sums) -> Array:
    return s.cauchy[0].imag


_IMAGINARY = Formula(VALUE.densities, _imaginary, lambda a, x, normal: 0.0)


def _background(solved: Solved) -> Background:
    assert solved.layers.setting is not None
    return solved.layers.setting.background or Background()


def _require_one_value(solved: Solved, what: str) -> None:
    if solved.layout.lattice:
        raise ValueError(f"a periodic solution has no {what}; see laplace.effective_conductivity")
    if _background(solved).vortices.size:
        raise ValueError(f"with a circulation u has several values, so its {what} is not given")


def integral(solved: Solved) -> complex:
    """Return the integral of u."""
    _require_one_value(solved, "integral")
    if not solved.domain.bounded:
        raise ValueError("the integral of u needs a bounded domain")
    centre = solved.layout.paths[0].centroid

    def bowl(z: Array, by_x: int = 0, by_y: int = 0) -> Array:
        x = z - centre
        return -(x.real / 2 if by_x else x.imag / 2 if by_y else np.abs(x) ** 2 / 4)

    return _weighted(solved, bowl, bowl)


def energy(solved: Solved) -> complex:
    """Return the integral of k |grad u|^2: what the boundary and the sources put in."""
    _require_one_value(solved, "energy")
    known = _background(solved)
    kernels = solved.kernels
    workers = worker_count(None)
    leaks = abs(solved.net.sum()) > 1e-9 * np.abs(solved.net).sum() + 1e-300
    if known.charges.any() or (not solved.domain.bounded and (any(solved.far) or leaks)):
        warn("the energy is infinite, about a point charge or at infinity")
        return complex(np.inf)
    total = 0j
    all_faces = [faces_of(solved, k) for k in range(len(solved.domain.curves))]
    fields = [
        [f.values(each, workers) for each in (kernels.value, kernels.flux)] for f in all_faces
    ]
    size = max((np.abs(own).max() for own in fields), default=0.0)
    noise = max(solved.error_estimate, 1e-13) * size**2 * np.abs(solved.layout.media).max()
    for index, (faces, (values, flux)) in enumerate(zip(all_faces, fields)):
        own = integral_over(faces, index, faces.net(values.conj() * flux), noise, "the energy")
        if not np.isfinite(own):
            return complex(np.inf)
        total += own
    particular = known.particular
    if particular:
        total += _weighted(solved, lambda *a: particular.at(*a).conj(), None).conjugate()
    return total


def _weighted(solved: Solved, test: Test, polynomial: Callable[[Array], Array] | None) -> complex:
    """Return the integral of g u. The test function is a polynomial, or conj of the particular."""
    known, workers = _background(solved), worker_count(None)
    total = complex(np.sum(known.strengths * test(known.points, 0, 0)))
    all_faces = [faces_of(solved, index) for index in range(len(solved.records))]
    for faces in all_faces if known.particular else ():
        assert known.particular is not None
        jump = 1 / faces.near - (1 / faces.far if faces.far.any() else 0)
        along = known.particular.antiderivative(
            polynomial or known.particular.conjugated(), faces.nodes.z
        )
        total += faces.nodes.step * np.sum(jump * along * faces.normal.real)
    for unit, layers in real_parts(solved):
        logs, vertices, charges = _logarithms(layers, len(solved.domain.curves))
        total += unit * np.sum(charges * test(vertices, 0, 0))
        for faces in all_faces:
            z, normal = faces.nodes.z, faces.normal
            by_x, by_y = test(z, 1, 0), test(z, 0, 1)
            terms = test(z, 0, 0) * faces.values(FLUX, workers, logs)
            terms -= (by_x * normal.real + by_y * normal.imag) * faces.values(
                VALUE, workers, layers
            )
            terms -= (by_y * normal.real - by_x * normal.imag) * faces.values(
                _IMAGINARY, workers, layers
            )
            total += unit * faces.nodes.step * np.sum(terms[0] - terms[1])
    return total


def _logarithms(layers: Layers, walls: int) -> tuple[Layers, Array, Array]:
    """Return the layers without Re K, their charged vertices, and each charge's share inside."""
    assert layers.setting is not None
    sources, charges, angles = [], [], dict[complex, float]()
    for source, sense in zip(layers.sources, layers.setting.senses):
        trace, net = source.trace, load_of(source, 0j).net
        if not isinstance(trace, GradedChain):
            sources.append(Source(trace, NO_MODES + net / (2 * np.pi)))
            continue
        sources.append(Source(trace, np.append(np.zeros(trace.size - 1), net / ChainGrid.h)))
        charges.append((trace.path.anchors[-1], net))
        if trace.closed and len(sources) <= walls:
            own = trace.path.angles if sense > 0 else 2 * np.pi - trace.path.angles
            angles |= dict(zip(trace.path.vertices.tolist(), own))
    vertices = np.array([z for z, _ in charges], complex)
    shares = np.array([net * angles.get(z, 2 * np.pi) / (2 * np.pi) for z, net in charges])
    options = layers.frame, layers.affine, layers.setting, layers.accuracy
    return Layers(sources, *options), vertices, shares
