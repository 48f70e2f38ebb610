"""The jobs by NGSolve's hp finite elements."""

import ngsolve as ng
import numpy as np
from netgen import occ


def _face(shape):
    if isinstance(shape, tuple):
        return occ.WorkPlane().Circle(shape[0].real, shape[0].imag, shape[1]).Face()
    first, *rest = map(complex, shape)
    pen = occ.WorkPlane().MoveTo(first.real, first.imag)
    for z in rest:
        pen.LineTo(z.real, z.imag)
    return pen.Close().Face()


def mesh_for(job, size, levels, corners=None):
    left = _face(job.outline)
    if job.holes:
        left -= occ.Compound([_face(shape) for shape, _ in job.holes])
    pieces = []
    if job.pile:
        top, foot = map(complex, job.pile[:2])
        half = _face([top + 1j, top + 1j - 1e3, foot - 1e3 - 1e3j, foot - 1e3j, foot])
        pieces = [left * half, left - half]
        pieces[0].faces.name, pieces[1].faces.name = "part0west", "part0east"
    for index, (shape, *_) in [] if job.pile else reversed(list(enumerate(job.parts))):
        pieces.append(left * _face(shape))
        pieces[-1].faces.name = f"part{index}"
        left -= _face(shape)
    whole = occ.Glue(pieces + [left] * bool(len(left.faces) and not job.pile)) if pieces else left
    rings = [(job.outline, job.letters)]
    rings += [(z, letter * len(z)) for z, letter in job.holes if isinstance(z, list)]
    letters = "".join(own for _, own in rings)
    start, end = (
        np.concatenate([np.roll(np.array(z, complex), k) for z, _ in rings]) for k in (0, -1)
    )
    for edge in whole.edges:
        z = complex(edge.center.x, edge.center.y)
        detour = np.abs(z - start) + np.abs(z - end) - np.abs(end - start)
        inner = "w" if job.pressures else "inner"
        start_of_edge = complex(edge.start.x, edge.start.y)
        for shape, letter in job.holes:
            if isinstance(shape, tuple) and abs(abs(start_of_edge - shape[0]) - shape[1]) < 1e-9:
                inner = letter
        if job.pile:
            inner = "pile" if z.imag > foot.imag else "below"
        edge.name = letters[detour.argmin()] if detour.min() < 1e-11 else inner
    for vertex in whole.vertices:
        vertex.hpref = float(corners is None or complex(vertex.p.x, vertex.p.y) in corners)
    mesh = ng.Mesh(occ.OCCGeometry(whole, dim=2).GenerateMesh(maxh=size, grading=0.5))
    if levels:
        mesh.RefineHP(levels, 0.2)
    return mesh


def _by_part(mesh, entries, default):
    return mesh.MaterialCF({f"part{k}(west|east)?": own for k, own in enumerate(entries)}, default)


def potential(job, mesh, order):
    """A pile adds a jump east of it, made of the functions that live on the pile."""
    fixed = "|".join(job.values)
    spaces = [ng.H1(mesh, order=order, dirichlet=fixed)]
    if job.pile:
        east = ng.H1(mesh, order=order)
        on_pile, below = (east.GetDofs(mesh.Boundaries(name)) for name in ("pile", "below"))
        spaces.append(ng.Compress(east, on_pile & ~below))
    space = ng.FESpace(spaces)
    ((w, *jump), (v, *test)), u = space.TnT(), ng.GridFunction(space)
    ks, heat = [part[1] for part in job.parts], [sum(part[2:], job.source) for part in job.parts]
    k = ng.CF(tuple(ks[0].ravel()), dims=(2, 2)) if job.pile else _by_part(mesh, ks, 1)
    form, load = ng.BilinearForm(space, symmetric=True), ng.LinearForm(space)
    if job.pile:
        form += (k * ng.grad(w)) * ng.grad(v) * ng.dx("part0west")
        slopes = [ng.grad(whole) + ng.grad(own[0]) for whole, own in ((w, jump), (v, test))]
        form += (k * slopes[0]) * slopes[1] * ng.dx("part0east")
        form += jump[0] * test[0] / job.pile[2] * ng.ds("pile")
    else:
        form += k * ng.grad(w) * ng.grad(v) * ng.dx
    load += _by_part(mesh, heat, ng.Parameter(job.source)) * v * ng.dx
    for letter, (resistance, air) in job.films.items():
        form += w * v / resistance * ng.ds(letter)
        load += ng.Parameter(air / resistance) * v * ng.ds(letter)
    if fixed:
        u.components[0].Set(mesh.BoundaryCF(job.values), definedon=mesh.Boundaries(fixed))
    matrix, right = form.Assemble().mat, load.Assemble().vec
    held = u.vec.CreateVector()
    held.data = u.vec
    inverse = matrix.Inverse(space.FreeDofs(), "sparsecholesky")
    u.vec.data += inverse * (right - matrix * held).Evaluate()
    if job.answer is None:
        return ng.InnerProduct(right, u.vec) / job.source
    if job.answer in job.values:  # the reaction on the only edges that are not at 0
        return ng.InnerProduct((matrix * u.vec).Evaluate(), held) / job.values[job.answer]
    resistance, air = job.films[job.answer]
    along = ng.ds(job.answer, bonus_intorder=order)
    return ng.Integrate((u.components[0] - air) / resistance * along, mesh)


def flow(job, mesh, order):
    space = ng.VectorH1(mesh, order=order, dirichlet="w") * ng.L2(mesh, order=order - 2)
    ((w, p), (v, q)), n, ends = space.TnT(), ng.specialcf.normal(2), ng.ds("|".join(job.pressures))
    shear = 2 * ng.InnerProduct(ng.Sym(ng.Grad(w)), ng.Sym(ng.Grad(v)))
    form = (shear - p * ng.div(v) - q * ng.div(w) - 1e-10 * p * q) * ng.dx
    form += 1e11 * (w[0] * n[1] - w[1] * n[0]) * (v[0] * n[1] - v[1] * n[0]) * ends
    load, u = ng.LinearForm(-mesh.BoundaryCF(job.pressures) * v * n * ends), ng.GridFunction(space)
    u.vec.data = (
        ng.BilinearForm(form).Assemble().mat.Inverse(space.FreeDofs(), "umfpack")
        * load.Assemble().vec
    )
    return ng.Integrate(u.components[0] * n * ng.ds(job.answer, bonus_intorder=order), mesh)


def by_elements(job, settings=None):
    size, levels, order = settings or job.elements
    ng.SetHeapSize(10**8)
    mesh = mesh_for(job, size, levels)
    with ng.TaskManager():
        if any(isinstance(shape, tuple) for shape, _ in job.holes):
            mesh.Curve(order)
        return abs((flow if job.pressures else potential)(job, mesh, order))
