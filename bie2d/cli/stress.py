"""The command for plane elasticity."""

from argparse import Namespace
from typing import Any

import numpy as np

from .. import elasticity
from ..elasticity.cracks import tips_of
from ..elasticity.solution import ElasticSolution
from ..geometry.domain import Domain
from ..support.errors import place
from ..support.inputs import Array
from .arguments import SOLID_CONDITIONS
from .conditions import constants, numbers
from .output import worded
from .running import LISTED, Report, run
from .shape import Regions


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

    def result(u: ElasticSolution, k: int) -> dict[str, Any]:
        return {"force": u.force[k], "torque": u.torque[k]}

    def on(u: ElasticSolution, where: Any) -> dict[str, Any]:
        return {"force": u.force_on(where)}

    report = Report(fields, result, on, "field", ElasticSolution, _summary)
    run(options, elasticity, SOLID_CONDITIONS, far, report)


def _summary(u: ElasticSolution) -> tuple[list[str], dict[str, Any]]:
    found: dict[str, Any] = {"energy": u.energy} if u.domain.bounded else {}
    lines = [worded(found)] * bool(found)
    tips = [{"point": tip, "K": u.stress_intensity(tip)} for tip in tips_of(u._answer)]
    for tip in tips[:LISTED]:
        lines.append("tip {}: K_I {:.10g}, K_II {:.10g}".format(place(tip["point"]), *tip["K"]))
    return lines, found | {"tips": tips}
