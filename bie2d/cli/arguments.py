"""The command line's arguments."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from .. import shapes
from ..support.limits import MAX_SOLVE_NODES
from ..support.version import VERSION

_FORMULAS = """\
EXPR is a formula in x, y, z, r, theta, nx, ny, t and edge, with + - * / ^ and the usual functions.
The normal (nx, ny) points out of the domain. A condition holds where its prefix says: on curves
(2:EXPR, 1-4:EXPR, 1,3:EXPR), on edges (0.2:EXPR is edge 2 of curve 0, and 0.2-5:EXPR a run), or on
named edges (left:EXPR), or on the edges where a test holds ("[x < 0.1]:EXPR").
Without one it holds on all the rest. `bie2d show` gives the labels.
In place of EXPR, @FILE reads a table of x, y and the values there."""

LAPLACE_CONDITIONS = {
    "dirichlet": ("EXPR", "the value of u"),
    "neumann": ("EXPR", "du/dn"),
    "robin": ('"A, B, EXPR"', "A u + B du/dn"),
    "convection": ('"H, AMBIENT"', "k du/dn = H (AMBIENT - u)"),
    "conductor": ("FLUX", "an unknown constant value, with this net flux"),
}
STOKES_CONDITIONS = {
    "velocity": ('"EXPR, EXPR"', "the velocity"),
    "traction": ('"EXPR, EXPR"', "the stress times the normal"),
    "rigid": ('"FX, FY, TORQUE"', "a body that moves freely under this load"),
    "pressure": ("EXPR", "minus the normal stress, with no flow along the boundary"),
    "drop": ('"VISCOSITY, TENSION"', "another fluid fills the hole"),
    "slip-length": ("LENGTH", "no flow through the boundary, and Navier's slip along it"),
    "slip": ("WHERE", "no flow through the boundary, and no shear; WHERE is a prefix alone"),
}
SOLID_CONDITIONS = {
    "displacement": ('"EXPR, EXPR"', "the displacement"),
    "traction": STOKES_CONDITIONS["traction"],
    "pressure": ("EXPR", "minus the normal stress, with no shear"),
    "roller": ("WHERE", "no normal displacement, and no shear; WHERE is a prefix alone"),
    "rigid": STOKES_CONDITIONS["rigid"],
    "spring": ('"NORMAL, TANGENTIAL"', "the traction is minus these times the displacement"),
}
WAVE_CONDITIONS = {name: LAPLACE_CONDITIONS[name] for name in ("dirichlet", "neumann", "robin")}
_MANY: dict[str, Any] = {"action": "append", "default": []}
_REGION = (
    'REGION is a name, a point in it as "(X, Y)", the numbers of holes to fill, or ... for the rest'
)
# The values of these options may start with a minus sign.
_SIGNED = {
    *LAPLACE_CONDITIONS,
    *STOKES_CONDITIONS,
    *SOLID_CONDITIONS,
    "body-force",
    "applied",
    "expansion",
    "temperature",
    "far-stress",
    "far-strain",
    "poisson",
    "incident",
    "far-gradient",
    "total-flux",
    "total-force",
    "extent",
    "limits",
    "source",
    "charge",
    "circulation",
    "periods",
    "pressure-gradient",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """Return the options; bad ones raise ValueError."""
    joined: list[str] = []
    for word in argv:
        takes_it = joined and joined[-1].startswith("--") and joined[-1][2:] in _SIGNED
        if takes_it and word.startswith("-") and not word.startswith("--"):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return build_parser().parse_args(joined)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all commands."""
    parser = _Parser(
        prog="bie2d", description="Fields in the plane and about an axis, to many digits."
    )
    parser.add_argument("--version", action="version", version=f"bie2d {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        made = commands.add_parser(name, help=summary, description=summary, epilog=epilog)
        _add_shape(made)
        return made

    error_map = command("error-map", "map the error of the plain and the corrected rule")
    error_map.add_argument("--kernel", choices=["laplace", "stokes"], default="laplace")
    error_map.add_argument("-n", type=int, help="nodes on each curve")
    error_map.add_argument(
        "-o", "--output", default="map.png", metavar="FILE", help="default: map.png"
    )
    _add_window(error_map)

    solve = command("solve", "solve Laplace's equation", _FORMULAS)
    conditions = _add_conditions(solve, LAPLACE_CONDITIONS)
    conditions.add_argument("--far-gradient", metavar='"GX, GY"', help="the gradient at infinity")
    conditions.add_argument("--total-flux", metavar="FLUX", help="summed over all curves")
    conditions.add_argument("--source", metavar="EXPR", help="f in -div(k grad u) = f")
    conditions.add_argument("--charge", metavar='"X, Y, Q"', help="a point source", **_MANY)
    conditions.add_argument(
        "--circulation", metavar="G|kutta", help="about holes; it takes a prefix", **_MANY
    )
    conditions.add_argument("--complex", action="store_true", help="let formulas be complex")

    conditions.add_argument("--material-source", metavar="REGION:EXPR", help="f there", **_MANY)
    conditions.add_argument(
        "--contact", metavar="NAME:R", help="a resistance on the edges of that name", **_MANY
    )
    conditions.add_argument(
        "--sheet-source", metavar="NAME:EXPR", help="a source along the edges of that name", **_MANY
    )

    flow = command("flow", "solve the Stokes equations", _FORMULAS)
    conditions = _add_conditions(flow, STOKES_CONDITIONS)
    conditions.add_argument(
        "--far-gradient", metavar='"UX, UY, VX, VY"', help="du_i/dx_j at infinity"
    )
    conditions.add_argument("--total-force", metavar='"FX, FY"', help="of the fluid on all curves")
    conditions.add_argument("--viscosity", type=float, default=1.0, help="default: 1")
    conditions.add_argument(
        "--pressure-gradient", metavar='"GX, GY"', help="its mean, with --periods"
    )
    conditions.add_argument("--body-force", metavar='"FX, FY"', help="on each unit of area")
    _add_materials(flow, "VISCOSITY", "another fluid; its body force FX, FY may follow")

    stress = command("stress", "solve for the stress in a plane elastic solid", _FORMULAS)
    add = _add_conditions(stress, SOLID_CONDITIONS).add_argument
    add("--young", type=float, default=1.0, help="Young's modulus; default: 1")
    add("--poisson", type=float, default=0.3, help="Poisson's ratio; default: 0.3")
    add("--plane", choices=["stress", "strain"], default="stress", help="default: stress")
    add("--body-force", metavar='"EXPR, EXPR"', help="on each unit of area")
    add("--material-force", metavar='"REGION:EXPR, EXPR"', help="a body force there", **_MANY)
    add("--expansion", metavar="EXPR", default="0", help="the free strain, or that for a degree")
    add("--temperature", metavar="EXPR|@FILE", help="FILE is a solution that solve --save wrote")
    add("--contact", metavar='"NAME:NORMAL, TANGENTIAL"', help="a bond's compliances", **_MANY)
    add("--far-stress", metavar='"SXX, SYY, SXY"', help="at infinity, or its mean over a cell")
    add("--far-strain", metavar='"EXX, EYY, EXY"', help="in place of that")
    add("--deformed", action="store_true", help="make --plot show the deformed outline")
    _add_materials(stress, "YOUNG, POISSON", "another solid; its thermal strain may follow")

    scatter = command("scatter", "solve Helmholtz's equation", _FORMULAS)
    add = _add_conditions(scatter, WAVE_CONDITIONS).add_argument
    add("-k", "--k", "--wavenumber", required=True, help="the wavenumber, such as 5, 5+0.1j or 2j")
    add("--incident", nargs="?", const="0", metavar="ANGLE", help="a plane wave; in radians")
    add("--charge", metavar='"X, Y, Q"', help="a point source", **_MANY)
    add("--far-field", action="store_true", help="make --plot show the far field")
    _add_materials(scatter, "K", "another medium; its weight may follow")
    scatter.set_defaults(complex=True)

    modes = command("modes", "find the lowest eigenvalues and modes; by default u = 0", _FORMULAS)
    _add_conditions(modes, WAVE_CONDITIONS)
    modes.add_argument("-n", "--count", type=int, default=6, help="how many; default: 6")
    modes.add_argument("--plot", metavar="FILE", help="draw the modes")
    modes.add_argument("--resolution", type=int, default=150, metavar="N", help="default: 150")
    _add_effort(modes.add_argument)
    _add_materials(modes, "N", "another medium's index; its weight may follow")

    magnetics = command("magnetics", "solve for a magnetic field; by default A = 0", _FORMULAS)
    _add_magnetics(magnetics)
    _add_line(command("lines", "print R, L, G and C of a transmission line"))
    for solver in (solve, flow, stress, scatter, magnetics):
        _add_results(solver)
        _add_window(solver)
    for solver in (solve, flow, stress, scatter, magnetics, modes):
        solver.add_argument("--axisymmetric", action="store_true", help="turn it about x = 0")

    effective = command("effective", "print the effective tensor of a periodic cell")
    effective.add_argument("--permeability", action="store_true", help="and not the conductivity")
    effective.add_argument(
        "--conductors", action="store_true", help="holes conduct, and do not insulate"
    )
    _add_effort(effective.add_argument)
    for solver in (solve, effective):
        _add_materials(solver, "K", "a conductivity, or a matrix as KXX, KYY, KXY")

    section = command("section", "print the properties of a beam's section")
    section.add_argument("--poisson", type=float, default=0.0, help="Poisson's ratio; default: 0")
    _add_materials(section, "YOUNG", "Young's modulus there")
    _add_effort(section.add_argument, 1e-10)
    for each in modes, effective, section:
        each.add_argument("--json", action="store_true", help="write the results as JSON")

    show = command("show", "describe and draw a shape")
    show.add_argument(
        "-o", "--output", default="shape.png", metavar="FILE", help="default: shape.png"
    )
    show.add_argument("--nodes", action="store_true", help="mark the nodes")
    return parser


def _add_space(add: Callable[..., Any]) -> None:
    add("--open", action="store_true", help="put the materials in open space, with no boundary")
    add("--unit", type=float, default=1.0, metavar="METRES", help="the drawing's; default: 1")


def _add_magnetics(parser: argparse.ArgumentParser) -> None:
    add = _add_conditions(parser, WAVE_CONDITIONS).add_argument
    add("--current", metavar="REGION:AMPERES", help="its total; it may be complex", **_MANY)
    add("--remanence", metavar='"REGION:BX, BY"', help="of a magnet, in tesla", **_MANY)
    add("--radial", metavar='"REGION:B, X, Y"', help="the same, away from a point", **_MANY)
    add("--saturation", metavar="REGION:B", help="give a notice beyond this", **_MANY)
    add("--frequency", type=float, default=0.0, metavar="HERTZ", help="default: 0")
    add("--applied", metavar='"BX, BY"', default="0, 0", help="B far away")
    add("--on", metavar="REGION", help="give its force, torque, linkage and loss", **_MANY)
    _add_materials(parser, "PERMEABILITY", "the relative one; a conductivity may follow")
    _add_space(add)
    parser.set_defaults(complex=True)


def _add_line(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--conductor", metavar="REGION", help="in open space the last is the return", **_MANY)
    meaning = "the relative one; a loss tangent, a conductivity and a permeability may follow"
    _add_materials(parser, "PERMITTIVITY", meaning)
    add("--frequencies", metavar='"F1, F2"', help="in hertz")
    add("--sweep", metavar='"LOW, HIGH, COUNT"', help="in place of those, at equal ratios")
    add("--touchstone", metavar="FILE", help="write the S-parameters, as .s2p for one conductor")
    add("--length", type=float, metavar="METRES", help="of the line in that file")
    add("--reference", type=float, default=50.0, metavar="OHMS", help="of its ports; default: 50")
    add("--json", action="store_true", help="write the results as JSON")
    _add_space(add)
    _add_effort(add, 1e-8)


def _add_materials(parser: argparse.ArgumentParser, form: str, meaning: str) -> None:
    parser.add_argument(
        "--material", metavar=f'"REGION:{form}"', help=f"{meaning}. {_REGION}", **_MANY
    )


def _add_shape(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shape", metavar="SHAPE", help=f"a file, or one of {', '.join(shapes.__all__)}"
    )
    add = parser.add_argument_group("geometry").add_argument
    add("--exterior", action="store_true", help="take the plane outside the outlines")
    add(
        "--periods",
        metavar='"AX, AY, BX, BY"',
        help='repeat the outlines, as holes, on a lattice; "AX, AY" is one period',
    )
    add("--floor", metavar="NAME", help="with one period: the open line that is the lower wall")
    add("--ceiling", metavar="NAME", help="the same for the upper wall")
    add("--regions", action="store_true", help="take every face that the lines enclose as a region")
    add("--without", metavar="REGION", help="leave out a region, or the shapes of a name", **_MANY)
    add("--cell", metavar="NAME", help="the cell of a GDSII file")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--colour", metavar="COLOUR", help="the part of an image: dark, light, or a colour")
    add("--node-sets", action="store_true", help="name a mesh's edges by its sets of nodes")
    add("--slits", action="store_true", help="take a drawing's open lines as slits")
    add("--corners", choices=["keep", "round"], help="default: keep, unless --smoothing is given")
    add("--smoothing", type=float, metavar="S", help="how far a curve may stray from its outline")
    add("--polygon", action="store_true", help="take points as corners, never as smooth samples")
    add("--region", type=int, metavar="K", help="one of several regions, from 0 by falling area")
    add("--columns", metavar="X,Y[,ID]", help="a table's columns, by name or by number from 0")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a table's decimal mark: . or ,")
    add("--blank-lines", choices=["split", "ignore"], help="whether they separate outlines")


def _add_conditions(parser: argparse.ArgumentParser, kinds: dict[str, tuple[str, str]]) -> Any:
    group = parser.add_argument_group("conditions")
    for name, (form, meaning) in kinds.items():
        optional: dict[str, Any] = {"nargs": "?", "const": ""} if form == "WHERE" else {}
        group.add_argument(
            f"--{name}", action="append", default=[], metavar=form, help=meaning, **optional
        )
    return group


def _add_effort(add: Callable[..., Any], tol: float = 1e-12) -> None:
    add("--tol", type=float, default=tol, metavar="T", help=f"relative error; default: {tol:g}")
    add("--workers", type=int, metavar="N", help="threads; default: all cores")


def _add_results(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("accuracy and results").add_argument
    _add_effort(add)
    add("--derivatives", action="store_true", help="let --tol bound derivatives too")
    add("--max-nodes", type=int, metavar="N", help=f"a curve; default: {MAX_SOLVE_NODES} an edge")
    add("--at", metavar="POINTS", help="write CSV at this table's points to standard output")
    add("--at-columns", metavar="X,Y", help="as --columns, for that table")
    add("--at-decimal", choices=[".", ","], metavar="MARK", help="as --decimal, for that table")
    add("--plot", metavar="FILE", help="draw the solution")
    add("--quantity", metavar="NAME", help="what --plot shows, such as gradient, pressure or shear")
    add("--contours", type=int, nargs="?", const=20, metavar="N", help="add level lines to --plot")
    add("--streamlines", action="store_true", help="make --plot show streamlines")
    add("--along", metavar="WHERE", help="make --plot a graph along a curve, an edge or a name")
    add("--save", metavar="FILE", help="save the solution, for bie2d.load")
    add("--grid", metavar="FILE", help="write values on a grid, as .npz")
    add(
        "--export",
        metavar="FILE",
        help="write all quantities: .vtu, or along the edges .csv",
        **_MANY,
    )
    add("--json", action="store_true", help="write the summary to standard output, as JSON")
    add("--limits", metavar='"LOW, HIGH"', help="of the scale of --plot")
    add("--scale", choices=["linear", "log", "db"], default="linear", help="of --plot")
    add("--label", metavar="TEXT", help="of the scale of --plot")
    add("--mark", choices=["max", "min"], help="mark that peak in --plot")


def _add_window(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("pictures and grids").add_argument
    add("--extent", metavar='"LEFT, RIGHT, BOTTOM, TOP"', help="default: around the curves")
    add(
        "--resolution",
        type=int,
        default=400,
        metavar="N",
        help="pixels on the longer side; default: 400",
    )
