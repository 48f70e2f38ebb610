"""The command for plane elasticity."""

from argparse import Namespace
from typing import Any

import numpy as np

from .. import elasticity
from ..elasticity.cracks import tips_of
from ..elasticity.solution import ElasticSolution
from ..geometry.domain import Domain
from ..io.archive import load
from ..support.errors import place
from ..support.inputs import Array
from .arguments import SOLID_CONDITIONS
from .conditions import constants, named_value, numbers, scalar, vector
from .output import worded
from .running import LISTED, Report, run
from .shape import Regions


def stress(options: Namespace) -> None:
    """Solve for the stress in a solid."""
    given = {key: getattr(options, key) for key in ("young", "poisson", "plane")}
    given["body_force"] = options.body_force and vector(options.body_force)
    given["expansion"] = scalar(options.expansion)
    heat = (options.temperature or "").strip()
    given["temperature"] = (
        load(heat[1:]) if heat.startswith("@") else scalar(heat) if heat else None
    )
    bonds = [named_value(text, "a contact is NAME:NORMAL, TANGENTIAL") for text in options.contact]
    given["contacts"] = [(name, numbers(text, (2,))) for name, text in bonds]
    for key in "far_stress", "far_strain":
        entries = constants(getattr(options, key), 3)
        given[key] = entries and np.array(entries)[[[0, 2], [2, 1]]]

    def material(typed: dict[str, str]) -> elasticity.Material:
        usual = [options.young, options.poisson, given["expansion"]]
        own = numbers(typed["material"], (2, 3)) if "material" in typed else usual
        force = vector(typed["material_force"]) if "material_force" in typed else None
        return elasticity.Material(*own, body_force=force)  # type: ignore[misc]

    def far(domain: Domain, materials: Regions) -> dict[str, Any]:
        return given | {"materials": [(region, material(typed)) for region, typed in materials]}

    def fields(u: ElasticSolution, z: Array) -> dict[str, Array]:
        moved, s, largest = (f(z, workers=options.workers) for f in (u, u.stress, u.von_mises))
        tensor = {"sxx": s[..., 0, 0], "syy": s[..., 1, 1], "sxy": s[..., 0, 1]}
        if options.axisymmetric:
            tensor["hoop"] = u.hoop_stress(z, workers=options.workers)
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
