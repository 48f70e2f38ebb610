"""Formulas typed by users: parsed against a list of allowed forms, and never executed."""

import ast
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..support.inputs import Array
from ..support.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH

Term = Callable[[Any], Any]

_VARIABLES: dict[str, Term] = {
    "x": lambda p: p.x,
    "y": lambda p: p.y,
    "z": lambda p: p.z,
    "r": lambda p: np.abs(p.z),
    "theta": lambda p: np.angle(p.z),
    "nx": lambda p: p.nx,
    "ny": lambda p: p.ny,
    "t": lambda p: p.t,
    "edge": lambda p: 1.0 * p.edge,
}
_CONSTANTS = {"pi": np.pi, "e": np.e, "i": 1j}
_UNARY = ["sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "log10", "sqrt"]
_UNARY += ["abs", "sign", "real", "imag", "conj", "angle"]
_UNARY += ["arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh"]
_FUNCTIONS: dict[str, tuple[Any, int]] = {name: (getattr(np, name), 1) for name in _UNARY}
_FUNCTIONS |= {"arctan2": (np.arctan2, 2), "hypot": (np.hypot, 2), "where": (np.where, 3)}
_FUNCTIONS |= {"min": (np.minimum, 2), "max": (np.maximum, 2)}
_ALIASES = {"re": "real", "im": "imag", "arg": "angle", "ln": "log"}
_ALIASES |= {"a" + name[3:]: name for name in _FUNCTIONS if name.startswith("arc")}
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: lambda a, b: np.less(a, b) * 1.0,
    ast.LtE: lambda a, b: np.less_equal(a, b) * 1.0,
    ast.Gt: lambda a, b: np.greater(a, b) * 1.0,
    ast.GtE: lambda a, b: np.greater_equal(a, b) * 1.0,
}


class Expression:
    """One formula of position. All numbers are floats, so none can grow without bound."""

    def __init__(self, node: ast.expr, text: str, real: bool = True) -> None:
        self._text, self._real = text, real
        self._term = self._compiled(node, 0)
        self.is_constant = not any(getattr(n, "id", None) in _VARIABLES for n in ast.walk(node))

    def __call__(self, p: Any) -> Array:
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self._term(p))
        except TypeError:
            raise _refusal(self._text, "it gives complex numbers to a real function") from None
        except AttributeError:
            raise _refusal(self._text, "nx, ny, t and edge exist only on a boundary") from None
        if not self._real:
            return np.where(np.isfinite(values), values, np.nan)
        finite = values[np.isfinite(values)]
        if finite.size and np.abs(finite.imag).max() > 1e-13 * np.abs(finite.real).max():
            raise _refusal(
                self._text, "it is complex; take real(...) or imag(...), or give --complex"
            )
        return np.where(np.isfinite(values), values.real, np.nan)

    def constant(self) -> Any:
        """Return the value of a formula that must not vary."""
        if not self.is_constant or not np.isfinite(self(None)):
            raise _refusal(self._text, "a finite constant is needed here")
        return (self(None) + 0.0).item()

    def _compiled(self, node: ast.expr, depth: int) -> Term:
        if depth > MAX_FORMULA_DEPTH:
            raise _refusal(self._text, f"it nests more than {MAX_FORMULA_DEPTH} operations")
        if isinstance(node, ast.Name) and node.id in _VARIABLES:
            return _VARIABLES[node.id]
        if isinstance(node, ast.Name | ast.Constant):
            value = self._number(node)
            return lambda _: value
        function, operands = self._operation(node)
        terms = []
        for operand in operands:
            terms.append(self._compiled(operand, depth + 1))
        return lambda p: function(*[term(p) for term in terms])

    def _number(self, node: ast.Name | ast.Constant) -> complex:
        if isinstance(node, ast.Name):
            if node.id not in _CONSTANTS:
                known = ", ".join([*_VARIABLES, *_CONSTANTS])
                raise _refusal(self._text, f"{node.id!r} is not one of {known}")
            return _CONSTANTS[node.id]
        if isinstance(node.value, int) and not isinstance(node.value, bool):
            return float(node.value) if node.value.bit_length() < 1024 else np.inf
        if not isinstance(node.value, float | complex):
            raise _refusal(self._text, "its constants must be numbers")
        return node.value

    def _operation(self, node: ast.expr) -> tuple[Any, list[ast.expr]]:
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)], [node.left, node.right]
        if isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)], [node.operand]
        if isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in _OPERATORS:
            return _OPERATORS[type(node.ops[0])], [node.left, *node.comparators]
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            name = node.func.id
            if _ALIASES.get(name, name) not in _FUNCTIONS:
                raise _refusal(self._text, f"{name!r} is not one of {', '.join(_FUNCTIONS)}")
            function, count = _FUNCTIONS[_ALIASES.get(name, name)]
            if len(node.args) != count:
                raise _refusal(self._text, f"{name} takes {count}, not {len(node.args)} arguments")
            return function, node.args
        raise _refusal(
            self._text, "only numbers, variables, + - * / ^ < > and functions are allowed"
        )


def parse(text: str, count: int = 1, real: bool = True) -> list[Expression]:
    """Return `count` formulas that are separated by commas. `^` means power.

    >>> [part.constant() for part in parse("-2^2, abs(3 + 4*i)", 2)]
    [-4.0, 5.0]
    """
    if len(text) > MAX_FORMULA_LENGTH:
        raise _refusal(text, f"it is longer than the limit of {MAX_FORMULA_LENGTH} characters")
    source = " ".join(text.replace("^", "**").replace("\u2212", "-").split())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if "#" in source:
                raise SyntaxError("a comment")
            body = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _refusal(
            text, "it cannot be read; check the brackets, and write products as 2*x"
        ) from None
    parts = body.elts if isinstance(body, ast.Tuple | ast.List) else [body]
    if len(parts) != count:
        raise _refusal(text, f"{count} comma-separated values are needed, not {len(parts)}")
    return [Expression(part, text, real) for part in parts]


def _refusal(text: str, reason: str) -> ValueError:
    return ValueError(f"bad formula {text if len(text) < 60 else text[:57] + '...'!r}: {reason}")
