"""Conditions as typed on the command line: an optional prefix of curves, and formulas."""

import argparse
import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from .. import laplace, stokes
from ..io.formulas import Expression, parse


def constants(text: str | None, count: int) -> list[float] | None:
    """Return numbers that are separated by commas."""
    return None if text is None else [part.constant() for part in parse(text, count)]


def _scalar(part: Expression) -> Any:
    return part.constant() if part.is_constant else part


def _vector(text: str) -> Any:
    x, y = parse("0, 0" if text.strip() == "0" else text, 2)
    return (
        (x.constant(), y.constant()) if x.is_constant and y.is_constant else lambda p: (x(p), y(p))
    )


def _rigid(text: str) -> stokes.RigidBody:
    x, y, torque = (
        part.constant() for part in parse("0, 0, 0" if text.strip() == "0" else text, 3)
    )
    return stokes.RigidBody((x, y), torque)


_BUILDERS: dict[str, Callable[[str], Any]] = {
    "dirichlet": lambda text: laplace.Dirichlet(_scalar(*parse(text))),
    "neumann": lambda text: laplace.Neumann(_scalar(*parse(text))),
    "robin": lambda text: laplace.Robin(*map(_scalar, parse(text, 3))),
    "conductor": lambda text: laplace.Conductor(parse(text)[0].constant()),
    "velocity": lambda text: stokes.Velocity(_vector(text)),
    "traction": lambda text: stokes.Traction(_vector(text)),
    "rigid": _rigid,
}


class Typed(NamedTuple):
    curves: list[range] | None  # None for all that no other condition names
    condition: Any


def typed_conditions(options: argparse.Namespace, kinds: Iterable[str]) -> list[Typed]:
    """Return the conditions given, so that a bad formula is refused before any work."""
    typed = []
    for kind in kinds:
        for text in getattr(options, kind):
            prefix = re.match(r"([-0-9,\s]*):", text)
            curves = [_span(part) for part in prefix[1].split(",")] if prefix else None
            typed.append(Typed(curves, _BUILDERS[kind](text[prefix.end() :] if prefix else text)))
    if not typed:
        raise ValueError(f"no boundary condition; give one of --{', --'.join(kinds)}")
    if sum(each.curves is None for each in typed) > 1:
        raise ValueError("two conditions are given for all curves; add a prefix such as 1: or 2-4:")
    return typed


def _span(text: str) -> range:
    found = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:-\s*([0-9]{1,9})\s*)?", text)
    span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not span:
        raise ValueError(f"bad prefix {text[:40]!r}; name curves as 2:, 1-4: or 1,3:")
    return span


def assigned(typed: list[Typed], count: int) -> list[Any]:
    """Return one condition for each of `count` curves."""
    chosen: dict[int, Any] = {}
    for curves, condition in typed:
        for span in curves or []:
            if span[-1] >= count:
                raise ValueError(
                    f"there is no curve {span[-1]}; they are numbered 0 to {count - 1}"
                )
            for index in span:
                if chosen.setdefault(index, condition) is not condition:
                    raise ValueError(f"curve {index} has two conditions; give it one")
    others = next((condition for curves, condition in typed if curves is None), None)
    for index in range(count):
        if chosen.setdefault(index, others) is None:
            raise ValueError(f"curve {index} has no condition; add one, with the prefix {index}:")
    return [chosen[index] for index in range(count)]
