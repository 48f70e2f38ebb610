"""NGSolve on parts that are drawn with bie2d's lines and arcs, in the plane or about an axis."""

import ngsolve as ng
import numpy as np
from netgen import occ

MU0 = 4e-7 * np.pi


def _face(curve, scale):
    def point(z):
        return occ.Pnt(scale * z.real, scale * z.imag, 0)

    def piece(edge):
        ends = point(edge.start), point(complex(edge.at(0.5))), point(edge.end)
        return occ.Segment(*ends[::2]) if edge.is_straight else occ.ArcOfCircle(*ends)

    return occ.Face(occ.Wire([piece(edge) for edge in curve.edges]))


def meshed(outline, parts, size, levels, order, scale=1, skin=False):
    """Return a mesh with the outline's names. Zone 0 is what the parts leave."""
    left, zones = _face(outline, scale), []
    for number in range(len(parts), 0, -1):
        shape = _face(parts[number - 1], scale)
        zones.append(left * shape)
        zones[-1].faces.name, left = f"zone{number}", left - shape
    left.faces.name = "zone0"
    whole = occ.Glue([*zones, left]) if zones else left
    lines = np.array([own.at(np.linspace(0, 1, 65)) for own in outline.edges])
    chords = np.diff(lines)
    for edge in whole.edges:
        middle = edge.Value(np.mean(edge.parameter_interval))
        w = (complex(middle.x, middle.y) / scale - lines[:, :-1]) / chords
        away = np.abs(w - w.real.clip(0, 1)).min(axis=1)  # in chords
        name = (outline.edges[away.argmin()].name or "free") if away.min() < 0.02 else "inner"
        edge.name, edge.hpref = name, skin and name == "inner"
    whole.vertices.hpref = 1
    mesh = ng.Mesh(occ.OCCGeometry(whole, dim=2).GenerateMesh(maxh=scale * size, grading=0.5))
    mesh.Curve(order)
    if levels:
        mesh.RefineHP(levels, 0.2)
        mesh.Curve(order)
    ng.SetHeapSize(10**8)
    return mesh


def by_zone(mesh, values):
    return mesh.MaterialCF({f"zone{k}": own for k, own in enumerate(values)})


def _factored(form, space):
    matrix = ng.BilinearForm(form, symmetric=True).Assemble().mat
    return matrix, matrix.Inverse(space.FreeDofs(), "sparsecholesky")


def _measure(is_revolved):
    return (2 * np.pi * ng.x if is_revolved else 1), ng.dx(bonus_intorder=2 * is_revolved)


def potential(mesh, order, k, is_revolved=False):
    """Return u, which is 0 on "cold" and 1 on "hot", and its energy."""
    space, (turn, dx) = ng.H1(mesh, order=order, dirichlet="cold|hot"), _measure(is_revolved)
    (w, v), u = space.TnT(), ng.GridFunction(space)
    matrix, inverse = _factored(by_zone(mesh, k) * ng.grad(w) * ng.grad(v) * turn * dx, space)
    u.Set(mesh.BoundaryCF({"hot": 1}, default=0), definedon=mesh.Boundaries("hot"))
    u.vec.data -= inverse * (matrix * u.vec).Evaluate()
    return u, ng.InnerProduct((matrix * u.vec).Evaluate(), u.vec)


def solid(mesh, order, materials, held, pressed, temperature=0, is_revolved=False):
    """Return u, its stress and the pressure's work. About an axis, `held` edges are on rollers."""
    young, poisson, expansion = (by_zone(mesh, own) for own in zip(*materials))
    mu, (turn, dx) = young / (2 + 2 * poisson), _measure(is_revolved)
    lame = 2 * mu * poisson / (1 - (1 + is_revolved) * poisson)
    space = ng.VectorH1(
        mesh, order=order, dirichletx="axis" if is_revolved else held, dirichlety=held
    )
    (w, v), u = space.TnT(), ng.GridFunction(space)

    def hoop(w):
        return w[0] / ng.x if is_revolved else 0

    def swell(w):
        return ng.Trace(ng.Grad(w)) + hoop(w)

    shear = ng.InnerProduct(ng.Sym(ng.Grad(w)), ng.Sym(ng.Grad(v))) + hoop(w) * hoop(v)
    inverse = _factored((2 * mu * shear + lame * swell(w) * swell(v)) * turn * dx, space)[1]
    push = (2 * mu + (2 + is_revolved) * lame) * expansion * temperature
    load = ng.LinearForm(space)
    load += -v * ng.specialcf.normal(2) * turn * ng.ds(pressed, bonus_intorder=2)
    load += (push + ng.Parameter(0)) * swell(v) * turn * ng.dx(bonus_intorder=order)
    u.vec.data = inverse * load.Assemble().vec
    stress = 2 * mu * ng.Sym(ng.Grad(u)) + (lame * swell(u) - push) * ng.Id(2)
    return u, stress, ng.InnerProduct(load.vec, u.vec)


def magnet(mesh, order, materials, frequency, scale, is_revolved):
    """Return the loss, or without a frequency the energy. A is 0 all round."""
    permeability, conductivity, currents = map(np.array, zip(*materials))
    space = ng.H1(mesh, order=order, dirichlet="axis|free", complex=bool(frequency))
    (w, v), (turn, dx) = space.TnT(), _measure(is_revolved)
    curls = [
        ng.grad(own) + ng.CF((own / ng.x, 0)) if is_revolved else ng.grad(own) for own in (w, v)
    ]
    form = by_zone(mesh, (1 / permeability.real).tolist()) * curls[0] * curls[1]
    rates = 2j * np.pi * frequency * MU0 * conductivity / scale**2
    form = form + by_zone(mesh, rates.tolist()) * w * v if frequency else form
    inverse, live = (
        _factored(form * turn * dx, space)[1],
        np.flatnonzero(abs(currents) + abs(rates)),
    )
    tests = [
        ng.LinearForm(v * turn * ng.dx(f"zone{k}", bonus_intorder=2)).Assemble().vec for k in live
    ]
    fields = [(inverse * own).Evaluate() for own in tests]
    mutual = np.array([[ng.InnerProduct(a, b, conjugate=False) for a in tests] for b in fields])
    areas = np.array([ng.Integrate(1, mesh, definedon=mesh.Materials(f"zone{k}")) for k in live])
    rates, currents = rates[live], currents[live]
    if not frequency:
        return MU0 / 2 * (currents / areas) @ mutual @ (currents / areas)
    response = np.diag(rates * areas) - rates[:, None] * mutual * rates
    return (
        1j * np.pi * frequency * MU0 * np.linalg.solve(response, currents) @ currents.conj()
    ).real
