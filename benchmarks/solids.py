"""Cook's membrane against NGSolve, and many elastic holes against as many in a flow."""

import sys
from functools import partial

from cases import race, report

from bie2d import Curve, Domain, elasticity, shapes, stokes

COOK, MIDDLE = [0, 48 + 44j, 48 + 60j, 44j], 48 + 52j


def cook_by_integrals(tol=1e-6):
    loads = {"c": elasticity.Displacement((0, 0)), "l": elasticity.Traction((0, 1 / 16))}
    loads[...] = elasticity.Traction((0, 0))
    u = elasticity.solve(Curve.polygon(COOK, list("flfc")), loads, young=1, poisson=1 / 3, tol=tol)
    return u(MIDDLE)[1]


def cook_by_elements(size=30, levels=4, order=6):
    import ngsolve as ng
    from elements import mesh_for
    from jobs import Job

    mesh = mesh_for(Job(COOK, "flfc", None, 0, ()), size, levels)
    with ng.TaskManager():
        space = ng.VectorH1(mesh, order=order, dirichlet="c")
        (w, v), u = space.TnT(), ng.GridFunction(space)
        shear = ng.InnerProduct(ng.Sym(ng.Grad(w)), ng.Sym(ng.Grad(v)))
        form = ng.BilinearForm((0.75 * shear + 0.375 * ng.div(w) * ng.div(v)) * ng.dx).Assemble()
        load = ng.LinearForm(v[1] / 16 * ng.ds("l")).Assemble()
        u.vec.data = form.mat.Inverse(space.FreeDofs(), "sparsecholesky") * load.vec
    return u(mesh(MIDDLE.real, MIDDLE.imag))[1]


def cook():
    try:
        times, found = race([cook_by_integrals, cook_by_elements], 10)
    except ImportError:
        return report("Cook's membrane over NGSolve", "not installed", "")
    ours, theirs = (abs(each / cook_by_integrals(1e-11) - 1) for each in found)
    what = f"Cook's membrane ({times[0]:.2g} s), over NGSolve at {theirs:.0e}"
    report(what, f"{times[0] / times[1]:.2g}", "at most 2", ours)


def holes():
    plate = Domain(holes=[shapes.circle(0.3, complex(x, y)) for x in range(40) for y in range(25)])
    shear = [[0, 1], [1, 0]]
    solid = partial(
        elasticity.solve, plate, elasticity.Traction((0, 0)), far_stress=shear, tol=1e-6
    )
    fluid = partial(stokes.solve, plate, stokes.Traction((0, 0)), far_gradient=shear, tol=1e-6)
    times = race([solid, fluid], 1)[0]
    what = f"1,000 holes in a solid ({times[0]:.2g} s), over as many in a flow"
    report(what, f"{times[0] / times[1]:.2g}", "at most 1.5")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["cook", "holes"]:
        globals()[name]()
