"""The strain energy of a solid under uniform loads, from integrals along its edges."""

import numpy as np

from ..formulations.accuracy import checked
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.goursat import Loading
from ..formulations.regions.kelvin import RingLoading
from ..support.errors import place, warn
from .materials import Elastic
from .varying import Varying

_ENDLESS = "the energy is infinite, since the stress does not decay fast enough far away"


def is_on_edges(answer: RegionAnswer) -> bool:
    """Return whether the loads are such that the edges tell the energy."""
    return not any(
        isinstance(known, Varying) or (isinstance(known, RingLoading) and known.force)
        for known in answer.field.known
    )


def twice_the_energy(answer: RegionAnswer) -> float:
    """Return the work of the tractions and the body force on what thermal strain leaves of u."""
    for _, vertex, _ in answer.results.divergences[:1]:
        warn(f"the energy diverges at {place(vertex)}, where the displacement jumps")
        return np.inf
    faces, field, turn = answer.faces, answer.field, answer.turn(answer.faces.all.z)
    of_region = _about_axis if answer.is_revolved else _in_plane
    works = np.array([of_region(answer, region) for region in range(len(faces.equations))])
    if np.isinf(works).any():
        warn(_ENDLESS)
        return np.inf
    own, traction = field.cauchy.value, field.total.density * turn
    error = np.vdot(answer.errors.value, traction) + np.vdot(own, answer.errors.density * turn)
    cancelled = float(np.abs(own) @ np.abs(traction)) / 100
    if field.is_trivial:
        cancelled = field.size * answer.cancelled
    checked("energy", abs(error.real), np.abs(works).sum(), cancelled, answer.tol)
    return float(works.sum())


def _about_axis(answer: RegionAnswer, region: int) -> float:
    faces, field, span = answer.faces, answer.field, answer.faces.span(region)
    own, known = field.cauchy.value[span], field.known[region]
    if region == faces.unbounded:
        assert isinstance(known, RingLoading | None)
        if known and (2 * known.radial + known.c or 2 * known.axial + known.c):
            return np.inf
        own = own - field.far
    return float(np.vdot(own, field.total.density[span] * faces.turn(faces.all.z[span])).real)


def _in_plane(answer: RegionAnswer, region: int) -> float:
    faces, field, span = answer.faces, answer.field, answer.faces.span(region)
    equation, known = faces.equations[region], field.known[region]
    assert isinstance(equation, Elastic) and isinstance(known, Loading | None)
    known = known or Loading(equation.kappa)
    at, traction = faces.points[0].at.only(span), field.total.density[span]
    noise = max(1e-9, 30 * field.error) * np.abs(field.total.density).sum()
    far = known.mean or known.across or abs(traction.sum()) > noise
    on_lid = np.isin(answer.curve, [-1, -2])[at.face]
    if (region == faces.unbounded and far) or np.abs(traction[on_lid]).sum() > noise:
        return np.inf
    x, own = at.z - known.centre, field.cauchy.value[span]
    stressed = Loading(equation.kappa, force=known.force, centre=known.centre)
    particular = stressed.field("value", at)
    work = complex(np.vdot(own + particular, traction))
    if known.force:  # by Betti's theorem, and by Green's formula for the particular field
        others = complex(np.vdot(particular, field.cauchy.density[span]))
        others -= np.vdot(own, stressed.field("flux", at))
        others += np.conj(known.force) * np.sum(particular * x.conj() * at.normal) / 2
        work += equation.modulus * others
    area = np.vdot(x, at.normal).real / 2 * (region != faces.unbounded)
    return float(work.real + equation.young * equation.expansion**2 * area)
