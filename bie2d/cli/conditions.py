"""Conditions as typed on the command line: an optional prefix, and formulas."""

import argparse
import re
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any, NamedTuple

from .. import elasticity, laplace, stokes
from ..conditions.assigning import edges_meant
from ..geometry.axis import unused_edges
from ..geometry.curve import names_of
from ..geometry.domain import Domain
from ..io.formulas import Expression, parse
from ..io.reading import read_samples
from ..support.errors import place
from .prefixes import Where, described, places_of

_TABLE = re.compile(r"(?:^|[:,])\s*(@.*)", re.DOTALL)  # a file's name may hold colons


def constants(text: str | None, count: int, real: bool = True) -> list[Any] | None:
    """Return numbers that are separated by commas."""
    return None if text is None else [part.constant() for part in parse(text, count, real)]


def numbers(text: str, counts: tuple[int, ...], real: bool = True) -> list[Any]:
    """Return numbers that are separated by commas, of which there may be several counts."""
    depths = accumulate((c == "(") - (c == ")") for c in text)
    count = 1 + sum(c == "," and not depth for c, depth in zip(text, depths))
    return constants(text, count if count in counts else counts[0], real) or []


def scalar(text: str, real: bool = True) -> Any:
    """Return a constant, a function of position, or samples from a table."""
    if text.strip().startswith("@"):
        return read_samples(text.strip()[1:], 1)
    return _value(*parse(text, 1, real))


def _value(part: Expression) -> Any:
    return part.constant() if part.is_constant else part


def _robin(text: str, real: bool) -> laplace.Robin:
    weights, at, name = text.partition("@")
    a, b, value = map(_value, parse(weights + "0" * bool(at), 3, real))
    return laplace.Robin(a, b, scalar(at + name) if at else value)


def named_value(text: str, form: str) -> tuple[str, str]:
    """Return the name of some edges, and the text of what they are given."""
    name, colon, value = text.rpartition(":")
    if not (name and colon):
        raise ValueError(f"{form}, not {text!r}")
    return name.strip('"'), value


def vector(text: str) -> Any:
    """Return a constant pair, a function of position, or samples from a table."""
    if text.strip().startswith("@"):
        return read_samples(text.strip()[1:], 2)
    x, y = parse("0, 0" if text.strip() == "0" else text, 2)
    return (
        (x.constant(), y.constant()) if x.is_constant and y.is_constant else lambda p: (x(p), y(p))
    )


def _load(text: str) -> tuple[tuple[Any, Any], Any]:
    x, y, torque = (
        each.constant() for each in parse("0, 0, 0" if text.strip() == "0" else text, 3)
    )
    return (x, y), torque


_BUILDERS: dict[str, Callable[[str, bool], Any]] = {
    "dirichlet": lambda text, real: laplace.Dirichlet(scalar(text, real)),
    "neumann": lambda text, real: laplace.Neumann(scalar(text, real)),
    "robin": _robin,
    "convection": lambda text, real: laplace.Convection(*constants(text, 2, real) or ()),
    "conductor": lambda text, real: laplace.Conductor(*constants(text, 1, real) or ()),
    "velocity": lambda text, _: stokes.Velocity(vector(text)),
    "traction": lambda text, _: stokes.Traction(vector(text)),
    "rigid": lambda text, _: stokes.RigidBody(*_load(text)),
    "slip-length": lambda text, _: stokes.Slip(*constants(text, 1) or ()),
    "pressure": lambda text, _: stokes.Pressure(scalar(text)),
    "drop": lambda text, _: stokes.Drop(*constants(text, 1 + ("," in text)) or ()),
    "slip": lambda text, _: stokes.Slip(),
}


_SOLID_BUILDERS: dict[str, Callable[[str, bool], Any]] = {
    "displacement": lambda text, _: elasticity.Displacement(vector(text)),
    "traction": lambda text, _: elasticity.Traction(vector(text)),
    "pressure": lambda text, _: elasticity.Pressure(scalar(text)),
    "roller": lambda text, _: elasticity.Roller(),
    "rigid": lambda text, _: elasticity.RigidBody(*_load(text)),
    "spring": lambda text, _: elasticity.Spring(*numbers(text, (1, 2))),
}


class Typed(NamedTuple):
    prefix: str | None  # None for all that no other condition covers
    condition: Any
    table: str | None  # the file that its values came from


def typed_conditions(options: argparse.Namespace, kinds: Iterable[str]) -> list[Typed]:
    """Return the conditions given, so that a bad formula is refused before any work."""
    typed, builders = [], _SOLID_BUILDERS if options.command == "stress" else _BUILDERS
    for kind in kinds:
        for text in getattr(options, kind.replace("-", "_")):
            if (
                kind in ("slip", "roller") and text.strip()
            ):  # it has no value, so its colon is optional
                text = text.strip().removesuffix(":0").removesuffix(":") + ":"
            table = _TABLE.search(text)
            head, tail = (text[: table.start(1)], table[1]) if table else (text, "")
            prefix, colon, value = head.rpartition(":")
            condition = builders[kind](value + tail, not getattr(options, "complex", False))
            typed.append(Typed(prefix if colon else None, condition, tail[1:].strip() or None))
    if not typed and options.command in ("modes", "magnetics"):
        return [Typed(None, laplace.Dirichlet(0), None)]
    if not (typed or getattr(options, "material", None)):
        raise ValueError(f"no boundary condition; give one of --{', --'.join(kinds)}")
    if sum(each.prefix is None for each in typed) > 1:
        raise ValueError("two conditions are given for all curves; add a prefix such as 1: or 2-4:")
    return typed


def assigned(typed: list[Typed], domain: Domain, is_revolved: bool) -> dict[Any, Any]:
    """Return the conditions as `solve` takes them."""
    chosen: dict[Where, Any] = {}
    for prefix, condition, _ in typed:
        for where in [] if prefix is None else places_of(prefix, domain):
            if chosen.setdefault(where, condition) is not condition:
                raise ValueError(f"{described(where)} has two conditions; give it one")
    for prefix, condition, _ in typed:
        if prefix is None:
            return {**chosen, ...: condition}
    bare = [set(range(len(names_of(curve)))) for curve in domain.curves]
    for own, curve in zip(bare, domain.curves if is_revolved else ()):
        own.difference_update(unused_edges(curve))
    for where in chosen:
        for index, edges in edges_meant(where, domain).items():
            bare[index] -= set(edges)
    for index, left in enumerate(bare):
        if left and len(left) == len(names_of(domain.curves[index])):
            raise ValueError(f"curve {index} has no condition; add one, with the prefix {index}:")
        if left:
            edge = domain.curves[index].edges[min(left)]
            named = "" if edge.name is None else f" ({edge.name!r})"
            raise ValueError(
                f"edge {min(left)}{named} of curve {index}, from {place(edge.start)}, has no "
                f"condition; add one with the prefix {index}.{min(left)}:, or one with no prefix"
            )
    return chosen
