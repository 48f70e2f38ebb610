"""The commands for magnetic fields and for transmission lines."""

from argparse import Namespace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from .. import lines as transmission
from .. import magnetics as fields
from ..geometry.domain import Domain, as_domain
from ..lines.network import require_touchstone
from ..magnetics import MagneticSolution
from ..support.groups import grouped
from ..support.inputs import Array, as_count
from .arguments import WAVE_CONDITIONS
from .conditions import constants, numbers
from .output import require_outputs, say, worded, write_json
from .running import Report, run
from .shape import Regions, shape_of


def _joined(materials: Regions, *keys: str) -> Regions:
    """Return the materials, with the parts of one name as one region if it has any of some keys."""
    found = dict(enumerate(materials))
    for own in grouped(id(typed) for _, typed in materials).values():
        typed = materials[own[0]][1]
        if own[1:] and typed.keys() & keys:
            found[own[-1]] = reduce(or_, (as_domain(found.pop(k)[0]) for k in own)), typed
    return [found[k] for k in sorted(found)]


def _chosen(materials: Regions) -> list[Any]:
    """Return the regions that were listed, in their order."""
    listed = [(int(typed["listed"]), region) for region, typed in materials if "listed" in typed]
    return [region for _, region in sorted(listed, key=lambda each: each[0])]


def _magnetic(typed: dict[str, str]) -> fields.Material:
    permeability, *conductivity = numbers(typed.get("material", "1"), (1, 2), False)
    given: dict[str, Any] = {"conductivity": conductivity[0] if conductivity else 0.0}
    for key in typed.keys() & {"current", "saturation"}:
        given[key] = numbers(typed[key], (1,), False)[0]
    if "remanence" in typed:
        given["remanence"] = numbers(typed["remanence"], (2,))
    if "radial" in typed:
        strength, *centre = numbers(typed["radial"], (1, 3))
        given["remanence"] = fields.Radial(strength, centre or 0j)
    return fields.Material(permeability, **given)


def magnetics(options: Namespace) -> None:
    """Solve for a magnetic field."""
    options.listed = [f"{text}:{k}" for k, text in enumerate(options.on)]
    chosen: list[Any] = []

    def far(domain: Domain, materials: Regions) -> dict[str, Any]:
        materials = _joined(materials, "current", "listed")
        chosen.extend(_chosen(materials))
        return {
            "materials": [(r, _magnetic(own)) for r, own in materials if own.keys() - {"listed"}],
            "frequency": options.frequency,
            "applied": constants(options.applied, 2, False),
        }

    def at(u: MagneticSolution, z: Array) -> dict[str, Array]:
        a, b, j = (f(z, workers=options.workers) for f in (u, u.flux_density, u.current_density))
        return {"u": a, "bx": b[..., 0], "by": b[..., 1], "j": j}

    def summary(u: MagneticSolution) -> tuple[list[str], dict[str, Any]]:
        found, each = {"loss": u.loss} | _finite("energy", lambda: u.energy), {}
        for name, region in zip(options.on, chosen):
            own = {"force": u.force_on(region), "torque": u.torque_on(region)}
            own |= _finite("flux_linkage", lambda region=region: u.flux_linkage(region))
            each[name] = own | {"loss": u.loss_in(region)}
        said = [f"region {name!r}: {worded(own)}" for name, own in each.items()]
        return [worded(found), *said], found | {"regions": each}

    report = Report(at, lambda *_: {}, lambda *_: {}, "streamlines", MagneticSolution, summary)
    run(options, fields, WAVE_CONDITIONS, far, report)


def _finite(name: str, total: Any) -> dict[str, Any]:
    """Return an entry, unless it diverges in open space."""
    try:
        return {name: total()}
    except ValueError as error:
        say(f"bie2d: notice: {error}")
        return {}


def _frequencies(options: Namespace) -> Array:
    if (options.frequencies is None) == (options.sweep is None):
        raise ValueError('give --frequencies "F1, F2", or --sweep "LOW, HIGH, COUNT"')
    if options.sweep is None:
        return np.array(numbers(options.frequencies, (options.frequencies.count(",") + 1,)))
    low, high, count = numbers(options.sweep, (3,))
    if not 0 < low < high or count > 1e6:
        raise ValueError("a sweep rises from above 0, with at most a million frequencies")
    return np.geomspace(low, high, as_count(int(count), "the sweep's count"))


def lines(options: Namespace) -> None:
    """Print R, L, G and C of a line."""
    options.listed = [f"{text}:{k}" for k, text in enumerate(options.conductor)]
    frequencies = _frequencies(options)
    require_outputs(None, [options.touchstone], [options.shape])
    if options.touchstone and not (options.length or 0) > 0:
        raise ValueError("--touchstone needs a positive --length, in metres")
    domain, drawn = shape_of(options)
    drawn, materials = _joined(drawn, "listed"), []
    if options.touchstone:
        require_touchstone(options.touchstone, 2 * (len(_chosen(drawn)) - (not domain.curves)))
    for region, typed in drawn:
        permittivity, *rest = numbers(typed.get("material", "1"), (1, 2, 3, 4))
        more = dict(zip(("loss_tangent", "conductivity", "permeability"), rest))
        materials.append((region, transmission.Material(permittivity, **more)))
    given = {"materials": materials, "tol": options.tol, "workers": options.workers}
    line = transmission.parameters(domain, _chosen(drawn), frequencies=frequencies, **given)
    if options.touchstone:
        line.to_touchstone(options.touchstone, options.length, options.reference)
        say(f"wrote {options.touchstone}")
    if options.json:
        return write_json(vars(line) | {"impedance": line.impedance})
    z = line.impedance
    columns = line.resistance, line.inductance, line.conductance, line.capacitance, z.real, z.imag
    print("frequency,row,column,resistance,inductance,conductance,capacitance,z_real,z_imag")
    for k, i, j in np.ndindex(z.shape):
        entries = [frequencies[k].item(), i, j, *(own[k, i, j].item() for own in columns)]
        print(",".join(map(repr, entries)))
