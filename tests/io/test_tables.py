"""Tables as people save them give the same points as the clean file, or name the line."""

import numpy as np
import pytest
from exact import STARFISH, parameters
from hypothesis import given, settings
from hypothesis import strategies as st

import bie2d
from bie2d import GeometryError

POINTS = (STARFISH(parameters(40)) * 1000).round(4)
ROWS = [(repr(z.real), repr(z.imag)) for z in POINTS.tolist()]


def table(form="{x},{y}", head="x,y\n", foot="", decimal="."):
    lines = [
        form.format(x=x.replace(".", decimal), y=y.replace(".", decimal), k=k)
        for k, (x, y) in enumerate(ROWS)
    ]
    return head + "\n".join(lines) + "\n" + foot


def inserted(text, line, extra):
    lines = text.split("\n")
    return "\n".join([*lines[:line], extra, *lines[line:]])


VARIANTS = {
    "no header": table(head=""),
    "bom": table().encode("utf-8-sig"),
    "utf-16": table("{x}\t{y}", "X\tY\n").encode("utf-16"),
    "utf-16 without a mark": table().encode("utf-16-be"),
    "code page": table(head="Längenmaß ± 5 µm\nx (µm),y (µm)\n").encode("cp1252"),
    "crlf": table().replace("\n", "\r\n"),
    "cr": table().replace("\n", "\r"),
    "double spaced": table().replace("\n", "\n\n"),
    "title and footer": table(
        head="Survey 12, sheet 3\n\nx,y\n", foot="\nMeasured in 2020, 14 May\n"
    ),
    "numbers in the title": table(head="2020,5\nx,y\n"),
    "totals": table("p{k},{x},{y}", "name,x,y\n", "Total,1.5,2.5\n"),
    "count": table("{x} {y}", "40\n"),
    "units row": table(head="x,y\nmm,mm\n"),
    "comments": inserted(table("{x}, {y} # point {k}", "# x, y\n"), 9, "# 3, 4"),
    "commented header": table("{y} {x}", "# y x\n"),
    "swapped": table("{y},{x}", "Y,X\n"),
    "longitude": table("{y},{x}", "Latitude,Longitude\n"),
    "extra columns": table('{k},{y},7.5,"a, b",{x}', "id,pos_y,z,note,pos_x\n"),
    "line break in a note": table('{x},{y},"a\nb"', "x,y,note\n"),
    "row names": table('"{k}" {x} {y}', '"x" "y"\n'),
    "index": table("{k},{x},{y}", ",x,y\n"),
    "unnamed counter and constant": table("{k} {x} {y} 0.0", ""),
    "semicolons": table("{x};{y};", "sep=;\nx;y\n", decimal=","),
    "quoted decimal commas": table('"{x}","{y}"', decimal=","),
    "spaces and decimal commas": table("  {x}   {y}", "", decimal=","),
    "brackets": table("({x}, {y}),", ""),
    "fortran": table("{x}D+00 {y}d0", ""),
    "full-width digits": table().replace("1", "\uff11").replace(".", "\uff0e"),
    "one id in two spellings": table("{x},{y},\xe9", "x,y,id\n").replace("\xe9", "e\u0301", 9),
    "unicode minus": table().replace("-", "\u2212"),
    "thousands": "x;y\n"
    + "".join(f"{z.real:_};{z.imag:_}\n" for z in POINTS.tolist())
    .replace(".", ",")
    .replace("_", "."),
    "repeated points": table("{x},{y}\n{x},{y}", foot=",".join(ROWS[0])),
    "repeated header": inserted(table(), 20, "x,y"),
    **{f"blank row {k}": inserted(table(), k, ",") for k in (1, 2, 4, 5, 20, 38, 40)},
}


@pytest.fixture
def write(tmp_path):
    def written(content, name="shape.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return written


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_gives_the_same_curve_as_the_clean_file(name, write):
    (clean,) = bie2d.read(write(table())).curves
    (curve,) = bie2d.read(write(VARIANTS[name])).curves
    assert np.array_equal(curve.nodes, clean.nodes)


@pytest.mark.parametrize(
    "name", sorted(set(VARIANTS) - {"repeated points", "unnamed counter and constant"})
)
def test_a_variant_gives_the_same_targets(name, write):
    assert np.array_equal(bie2d.read_points(write(VARIANTS[name])), POINTS)


def test_one_target_and_nan_targets_are_kept(write):
    assert bie2d.read_points(write("1,2")).tolist() == [1 + 2j]
    assert np.isnan(bie2d.read_points(write("x,y\nnan,1\n1,1\n1,1"))).tolist() == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("content", "words", "cure"),
    [
        (table("{y},{x},{x}1", ""), "line 1: there are 3 columns", {"columns": (1, 0)}),
        (table("{y},{x},{y}", "y,x,Y\n"), "line 1: several columns", {"columns": "x,0"}),
        (table("{y},{x},{y}", "b,a,c\n"), "no header names", {"columns": ("A", "b")}),
        (table(decimal=","), "line 2 has 4 cells", None),
        (inserted(table(), 7, "1.5,abc"), "line 8: x and y must be numbers", None),
        (inserted(table(), 7, "#N/A,2"), "line 8", None),
        (inserted(table(), 1, "1.O,2"), "line 2", None),
        (table(foot="0.53"), "line 42", None),
        (inserted(table(), 1, "#DIV/0!,2"), "line 2: x and y", None),
        (table(foot="#NULL!,#NULL!"), "line 42", None),
        (table(foot="(1.5),(2.5)"), "line 42", None),
        (inserted(table(head=""), 0, "(1.5),2"), "line 1: x and y", None),
        (table("{x},{y},a", "x,y,id\n", "1,2,b"), "line 42 with the id 'b': too few points", None),
        (inserted(table(), 7, "nan,nan"), "line 8: the point is NaN", None),
        (inserted(table("{x};{y}", "x;y\n"), 3, "1,5;2,5"), "line 4 a decimal comma", None),
        ("", "empty", None),
        ("just words", "no line holds two numbers", None),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a readable image", None),
        (b"GIF89a" + bytes(range(256)), "not a text file", None),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_ambiguous_or_damaged_table_names_the_line_and_the_cure(content, words, cure, write):
    with pytest.raises(GeometryError, match=words):
        bie2d.read(write(content))
    if cure:
        assert np.array_equal(bie2d.read_points(write(content), **cure), POINTS)


def test_a_comma_before_three_digits_needs_the_decimal_option(write):
    path = write("x\ty\n1,250\t2,500\n")
    with pytest.raises(GeometryError, match=r"line 2.*decimal="):
        bie2d.read_points(path)
    assert bie2d.read_points(path, decimal=",").tolist() == [1.25 + 2.5j]
    assert bie2d.read_points(path, decimal=".").tolist() == [1250 + 2500j]


@pytest.mark.parametrize(
    "content",
    [
        "0 0\n4 0\n4 4\n0 4\n\n1 1\n2 1\n2 2\n1 2\n",
        "outer\n0 0\n4 0\n4 4\n0 4\n0 0\n\nhole\n1 1\n2 1\n2 2\n1 2\n",
        "x,y,ID\n1,1,b\n0,0,a\n4,0,a\n2,1,b\n4,4,a\n0,4,a\n2,2,b\n1,2,b\n",
        "ring,x,y\na,0,0\n,4,0\n,4,4\n,0,4\nb,1,1\n,2,1\n,2,2\n,1,2\n",
        "1 0 0\n1 4 0\n1 4 4\n1 0 4\n2 1 1\n2 2 1\n2 2 2\n2 1 2\n",
    ],
)
def test_blank_lines_or_an_id_column_separate_outlines(content, write):
    assert [curve.area for curve in bie2d.read(write(content)).curves] == pytest.approx(
        [16, 1], 1e-4
    )


def test_a_blank_line_that_could_mean_either_needs_the_option(write):
    path = write("0 0\n2 -1\n2 1\n\n2 2\n0 3\n0 1\n")
    with pytest.raises(GeometryError, match=r"line 4.*blank_lines="):
        bie2d.read(path, exterior=True)
    assert len(bie2d.read(path, exterior=True, blank_lines="split").holes) == 2
    assert len(bie2d.read(path, exterior=True, blank_lines="ignore").holes) == 1


@pytest.mark.parametrize("counts", ["21. 16.", "16.0 21.0", "20 15"])
@pytest.mark.parametrize("gap", ["\n", ""])
def test_lednicer_and_selig_layouts_give_one_airfoil(counts, gap, write):
    upper, lower = (
        [f"{x:.5f} {s * x**0.5 * (1 - x):.5f}\n".replace("0.", ".") for x in np.linspace(0, 1, n)]
        for s, n in [(0.2, 21), (-0.1, 16)]
    )
    selig = bie2d.read(
        write("WING 12\n" + "".join(upper[::-1] + lower[1:]) + "Made up, 12 % thick", "a.dat")
    )
    lednicer = bie2d.read(
        write(f"WING 12\n{counts}\n{gap}{''.join(upper)}{gap}{''.join(lower)}", "b.dat")
    )
    assert np.array_equal(selig.outer.nodes, lednicer.outer.nodes)


PIECES = [
    *'0123456789.,;-+e \t\n\n"#xy()',
    "nan",
    "1e999",
    "id",
    "\r",
    "\ufeff",
    "\u0663",
    "1,2\n",
    "3 4\n",
]


@settings(max_examples=400)
@given(
    st.one_of(
        st.binary(max_size=60),
        st.lists(st.sampled_from(PIECES), max_size=50).map(lambda p: "".join(p).encode()),
    )
)
def test_any_bytes_give_points_or_a_geometry_error(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(content)
    for reader in (bie2d.read_points, bie2d.read):
        try:
            result = reader(path)
        except GeometryError as error:
            assert str(error).startswith(str(path))
        else:
            assert result.size if reader is bie2d.read_points else result.area > 0
