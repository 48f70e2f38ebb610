"""Helmholtz's equation against Kress's rule in NumPy, pyfmmlib and NGSolve."""

import sys
from functools import partial

import numpy as np
from cases import lattice, offsets, parameters, race, report, starfish, uniform_targets
from scipy import special

from bie2d import Curve, Domain, helmholtz, shapes

ELL = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]
# Trefethen and Betcke's ten lowest eigenvalues of the L.
MODES = [9.639723844022, 15.197251926454, 2 * np.pi**2, 29.521481114145, 31.912635957138]
MODES += [41.474509890215, 44.948487781351, 5 * np.pi**2, 5 * np.pi**2, 56.709609887385]


def by_kress(k, n):
    """Return the soft kite's forward far field, from the combined layer on n nodes."""
    t = 2 * np.pi * np.arange(n) / n
    z = np.cos(t) + 0.65 * (np.cos(2 * t) - 1) + 1.5j * np.sin(t)
    dz = -np.sin(t) - 1.3 * np.sin(2 * t) + 1.5j * np.cos(t)
    bend = ((-np.cos(t) - 2.6 * np.cos(2 * t) - 1.5j * np.sin(t)) / dz).imag
    away, speed, same = z[:, None] - z, np.abs(dz), np.eye(n)
    r = np.abs(away) + same
    h0, h1 = (
        j(k * r) + 1j * y(k * r) for j, y in ((special.j0, special.y0), (special.j1, special.y1))
    )
    facing = (away * (1j * dz.conj())).real / r
    whole = 0.5j * k * (facing * h1 - 1j * speed * h0)
    factor = -k / (2 * np.pi) * (facing * h1.real - 1j * speed * np.where(same, 1, h0.real))
    smooth = whole - factor * np.log(4 * np.sin((t[:, None] - t) / 2) ** 2 + same)
    own = 0.5j - (np.euler_gamma + np.log(k * speed / 2)) / np.pi
    np.fill_diagonal(smooth, -bend / (2 * np.pi) - 1j * k * speed * own)
    weights = -2 * np.pi * np.fft.irfft(np.append(0, 1 / np.arange(1, n // 2 + 1)))
    matrix = same + weights[np.arange(n)[:, None] - np.arange(n)] * factor + 2 * np.pi / n * smooth
    density = np.linalg.solve(matrix, -2 * np.exp(1j * k * z.real))
    terms = k * (dz.imag + speed) * np.exp(-1j * k * z.real) * density
    return 2 * np.pi * terms.mean() / np.sqrt(8j * np.pi * k)


def by_regions(k):
    outside, wave = Domain(holes=[shapes.kite()]), helmholtz.plane_wave()
    u = helmholtz.solve(outside, helmholtz.Dirichlet(0), k=k, incident=wave, tol=1e-10)
    return u.far_field(0)


def kite():
    for k, n, rounds, goal in (100, 960, 4, 1.5), (500, 4800, 1, 0.3):
        times, found = race([partial(by_regions, k), partial(by_kress, k, n)], rounds)
        what = f"The kite at k = {k} ({times[0]:.2g} s), over Kress's rule"
        report(what, f"{times[0] / times[1]:.2g}", f"at most {goal}", abs(found[0] - found[1]))


def layers():
    """A double layer on 400 starfish of 256 nodes."""
    try:
        from pyfmmlib import hfmm2dparttarg
    except ImportError:
        return report("Layers over pyfmmlib", "not installed", "")
    side, count = 20, 10**5
    nodes, x, k = lattice(side), uniform_targets(side, count), 2 * np.pi / 3
    dz = starfish(parameters(256))[1] + 0 * nodes
    normal, weight = -1j * dz / np.abs(dz), np.abs(dz) * np.pi / 128
    value = np.exp(1j * k * nodes.real)

    def ours():
        return helmholtz.double_layer([Curve(row) for row in nodes], list(value), k)(x)

    def pairs(z):
        return np.asfortranarray([z.real.ravel(), z.imag.ravel()])

    arguments = {
        "iprec": 4, "zk": k, "source": pairs(nodes), "ifcharge": 0,
        "charge": 0 * value.ravel(), "ifdipole": 1, "dipstr": (weight * value).ravel(),
        "dipvec": pairs(normal), "ifpot": 0, "iffld": 0, "ifhess": 0, "ntarget": count,
        "target": pairs(x), "ifpottarg": 1, "iffldtarg": 0, "ifhesstarg": 0,
        "pottarg": np.zeros(count, complex), "fldtarg": np.zeros((2, count), complex, "F"),
        "hesstarg": np.zeros((3, count), complex, "F"),
    }  # fmt: skip
    times, (found, plain) = race([ours, lambda: hfmm2dparttarg(**arguments)], 2)
    error = np.abs(found - plain[4])[np.abs(offsets(x, side)[0]) > 1.6].max()  # far from all curves
    what = f"1e5 targets across 20 wavelengths ({times[0]:.2g} s), over pyfmmlib"
    report(what, f"{times[0] / times[1]:.2g}", "at most 0.5", error)


def modes_by_elements(size=0.5, levels=6, order=8):
    import ngsolve as ng
    from elements import mesh_for
    from jobs import Job
    from scipy import sparse

    mesh = mesh_for(Job(ELL, "w" * 6, None, 0, ()), size, levels, corners=[1 + 1j])
    with ng.TaskManager():
        space = ng.H1(mesh, order=order, dirichlet="w")
        (u, v), free = space.TnT(), np.flatnonzero(list(space.FreeDofs()))
        forms = [ng.BilinearForm(f * ng.dx).Assemble() for f in (ng.grad(u) * ng.grad(v), u * v)]
    stiffness, mass = (sparse.csr_matrix(form.mat.CSR())[free][:, free] for form in forms)
    return np.sort(sparse.linalg.eigsh(stiffness, 10, mass, sigma=0, tol=1e-10)[0])


def modes():
    def ours():
        found = helmholtz.eigenmodes(Curve.polygon(ELL), helmholtz.Dirichlet(0), 10, tol=1e-8)
        return np.array([mode.eigenvalue for mode in found])

    try:
        times, found = race([ours, modes_by_elements], 3)
    except ImportError:
        return report("Eigenvalues over NGSolve", "not installed", "")
    errors = np.abs(np.array(found) / MODES - 1).max(axis=1)
    what = f"The L's ten modes ({times[0]:.2g} s), over NGSolve at {errors[1]:.0e}"
    report(what, f"{times[0] / times[1]:.2g}", "at most 5", errors[0])


if __name__ == "__main__":
    for name in sys.argv[1:] or ["kite", "layers", "modes"]:
        globals()[name]()
