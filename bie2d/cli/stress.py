"""The command for plane elasticity."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from .. import elasticity
from ..elasticity.cracks import tips_of
from ..elasticity.solution import ElasticSolution
from ..geometry.domain import Domain
from ..support.errors import AccuracyWarning, place
from ..support.inputs import Array
from .arguments import SOLID_CONDITIONS
from .conditions import constants, numbers
from .running import LISTED, Report, run
from .shape import Regions

_SAMPLES = 200  # on an edge, for the largest stress


def stress(options: Namespace) -> None:
    """Solve for the stress in a solid."""
    given = {key: getattr(options, key) for key in ("young", "poisson", "plane")}
    given["body_force"] = constants(options.body_force, 2)
    for key in "far_stress", "far_strain":
        entries = constants(getattr(options, key), 3)
        given[key] = entries and np.array(entries)[[[0, 2], [2, 1]]]

    def far(domain: Domain, materials: Regions) -> dict[str, Any]:
        own = [(region, numbers(typed["material"], (2, 3))) for region, typed in materials]
        return given | {"materials": [(region, elasticity.Material(*c)) for region, c in own]}

    def fields(u: ElasticSolution, z: Array) -> dict[str, Array]:
        moved, s, largest = (f(z, workers=options.workers) for f in (u, u.stress, u.von_mises))
        tensor = {"sxx": s[..., 0, 0], "syy": s[..., 1, 1], "sxy": s[..., 0, 1]}
        return {"ux": moved[..., 0], "uy": moved[..., 1], **tensor, "von_mises": largest}

    def result(u: ElasticSolution, k: int) -> str:
        return "force ({:.12g}, {:.12g}), torque {:.12g}".format(*u.force[k], u.torque[k])

    def on(u: ElasticSolution, where: Any) -> str:
        return "force ({:.12g}, {:.12g})".format(*u.force_on(where))

    report = Report(fields, result, on, "field", ElasticSolution, _summary)
    run(options, elasticity, SOLID_CONDITIONS, far, report)


def _summary(u: ElasticSolution) -> list[str]:
    lines = [f"energy {u.energy:.12g}"] if u.domain.bounded else []
    for tip in tips_of(u._answer)[:LISTED]:
        lines.append(
            "tip {}: K_I {:.10g}, K_II {:.10g}".format(place(tip), *u.stress_intensity(tip))
        )
    if u.singular_points.size:
        places = ", ".join(map(place, u.singular_points[:5])) + ", ..." * (
            u.singular_points.size > 5
        )
        return [*lines, f"the stress has no finite peak: it may be unbounded at {places}"]
    edges = [edge for curve in u.curves for edge in curve.edges]
    if not edges:
        return lines
    t = np.linspace(0, 1, _SAMPLES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # few digits are printed
        values = u.von_mises(np.array([edge.at(t) for edge in edges]))
        k, at = np.unravel_index(np.nanargmax(values), values.shape)
        z = edges[k].at(np.clip(t[at] + np.linspace(-1, 1, _SAMPLES) / _SAMPLES, t[0], t[-1]))
        values = u.von_mises(z)
    return [
        *lines,
        (
            f"largest von Mises stress on the edges: {values.max():.4g} near "
            f"{place(z[values.argmax()])}"
        ),
    ]
