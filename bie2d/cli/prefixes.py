"""The curves and edges that a prefix names, such as 2, 1-4, 0.2, 0.2-5, left, or a list of them."""

import re

from ..conditions.assigning import edges_meant
from ..geometry.curve import names_of
from ..geometry.domain import Domain
from ..io.formulas import parse

Where = str | int | tuple[int, int]

_NUMBER = r"\s*([0-9]{1,9})\s*"
_SPAN = re.compile(rf"(?:{_NUMBER}\.)?{_NUMBER}(?:-(?:{_NUMBER}\.)?{_NUMBER})?")


def is_numbers(prefix: str) -> bool:
    return all(map(_SPAN.fullmatch, prefix.split(",")))


def places_of(prefix: str, domain: Domain) -> list[Where]:
    """Numbers come before names. A name in double quotes is never taken for a number."""
    known = {name for curve in domain.curves for name in names_of(curve)}
    if prefix in known and not is_numbers(prefix):
        return [prefix]
    if prefix.strip().startswith("[") and prefix.strip().endswith("]"):
        [test] = parse(f"where({prefix.strip()[1:-1]}, 1, 0)")
        meant = edges_meant(lambda p: test(p) + 0 * p.x > 0, domain)
        return [(curve, edge) for curve, edges in meant.items() for edge in edges]
    places: list[Where] = []
    for part in prefix.split(","):
        found, name = _SPAN.fullmatch(part), part.strip()
        if found:
            places += _span(found, domain)
        elif name.strip("-.0123456789 "):
            places.append(name[1:-1] if name[0] == name[-1] == '"' else name)
            edges_meant(places[-1], domain)
        else:
            raise _bad(part)
    return places


def _span(found: re.Match[str], domain: Domain) -> list[Where]:
    curve, last_curve = (None if text is None else int(text) for text in found.group(1, 3))
    numbers = range(int(found[2]), int(found[4] or found[2]) + 1)
    if not numbers or last_curve not in (None, curve):
        raise _bad(found[0])
    edges_meant(numbers[-1] if curve is None else (curve, numbers[-1]), domain)
    return [number if curve is None else (curve, number) for number in numbers]


def _bad(text: str) -> ValueError:
    return ValueError(
        f"bad prefix {text[:40]!r}; name curves as 2:, 1-4: or 1,3:, and edges as 0.2: or by name"
    )


def described(where: Where) -> str:
    """Return words for a place."""
    if isinstance(where, tuple):
        return f"edge {where[0]}.{where[1]}"
    return f"edge {where!r}" if isinstance(where, str) else f"curve {where}"
