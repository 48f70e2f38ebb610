"""Formulas from the command line are parsed, never executed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bie2d.io.formulas import parse
from bie2d.layers.data import boundary_points

P = boundary_points(np.array([3 + 4j]), np.array([2j]), np.array([0.5]))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x**2 - y**2", -7),
        ("-x^2 + 2^3^2", 503),
        ("x^-1 * 3", 1),
        ("r * cos(theta) + nx + 2*ny + t", 5.5),
        ("real(z^2) + im(z * 1j)", -4),
        ("abs(z)", 5),
        ("atan2(y, x) - arg(z) + ln(e)", 1),
        ("where(x > y, 1, 2) - (x < y) + max(x, y)", 5),
        (" 1/2\n", 0.5),
    ],
)
def test_formulas_have_their_usual_meaning(text, value):
    assert parse(text)[0](P) == pytest.approx(value, 1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "x.real", "__import__('os')", "open('f')", "(lambda: 1)()", "[x][0]", "'a'", "2x", "sin",
        "x if x else y", "sin(x, y)", "sin(x=1)", "x, y", "", "x # y", "True", "x" + "+x" * 2000,
        "-" * 1500 + "x", "(" * 900 + "x" + ")" * 900, "z", "hypot(z, 1)",
    ],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_other_forms_are_refused(text):
    with pytest.raises(ValueError, match="bad formula"):
        parse(text)[0](P)


@pytest.mark.parametrize("text", ["9**9**9**9", "9" * 1000, "1/0"], ids=range(3))
def test_huge_numbers_are_harmless(text):
    with pytest.raises(ValueError, match="finite constant"):
        parse(text)[0].constant()


TOKENS = [
    *"xyzri()+-*/^,.<>019 ej_[]'",
    "sin(",
    "max(",
    "where(",
    "**",
    "theta",
    "1e308",
    "if",
    "\0",
]


@settings(max_examples=500)
@given(st.one_of(st.text(max_size=20), st.lists(st.sampled_from(TOKENS), max_size=12).map("".join)))
def test_any_text_gives_real_values_or_a_value_error(text):
    try:
        values = parse(text)[0](P)
    except ValueError as error:
        assert str(error).startswith("bad formula")
    else:
        assert values.dtype == float
