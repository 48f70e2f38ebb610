"""Small problems, crowded ones and corners, each against its rival in the same run."""

import sys

import numpy as np
from cases import near_targets, parameters, race, report, starfish
from yardstick import interior_double_layer

from bie2d import Curve, Domain, laplace, shapes, stokes

NODES = starfish(parameters(256))[0]
DENSITY = np.cos(3 * parameters(256)) + 1
ELL = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]


def compare(what, ours, theirs, goal, rounds=15, repeats=1, error=None):
    def repeated(task):
        return lambda: [task() for _ in range(repeats)][-1]

    times, results = race([repeated(ours), repeated(theirs)], rounds)
    figure = f"{times[0] / times[1]:.3g}"
    took = f"{what} ({1e3 * times[0] / repeats:.3g} ms)"
    report(took, figure, f"at most {goal}", error and error(*results))


def difference(ours, theirs):
    return np.abs(ours - theirs).max()


def evaluation():
    for count, goal, repeats in (200_000, 0.1, 1), (1000, 0.67, 10):
        x = near_targets(count)
        compare(
            f"Double layer at {count:,} near targets",
            lambda x=x: laplace.double_layer(Curve(NODES), DENSITY)(x),
            lambda x=x: interior_double_layer(NODES, DENSITY, x),
            goal,
            repeats=repeats,
            error=difference,
        )
    u, s = laplace.double_layer(Curve(NODES), DENSITY), DENSITY + 0j
    compare(
        "One far point", lambda: u(3 + 1j), lambda: (s / (NODES - (3 + 1j))).sum(), 10, repeats=500
    )


def textbook_matrix(z):
    slope = 1j * np.fft.fftfreq(z.size, 1 / z.size)
    dz, ddz = (np.fft.ifft(slope**order * np.fft.fft(z)) for order in (1, 2))
    apart = z - z[:, None]
    np.fill_diagonal(apart, 1)
    matrix = (dz / apart).imag
    np.fill_diagonal(matrix, (ddz / dz).imag / 2)
    return matrix / -z.size


def matrices():
    compare(
        "The double layer's matrix",
        lambda: laplace.matrix("double", Curve(NODES)),
        lambda: textbook_matrix(NODES),
        5,
        repeats=10,
        error=lambda ours, theirs: difference(ours @ DENSITY, theirs @ DENSITY),
    )
    compare(
        "A Dirichlet solve",
        lambda: laplace.solve(Curve(NODES), laplace.Dirichlet(lambda p: p.x**2)),
        lambda: np.linalg.solve(textbook_matrix(NODES) - np.eye(256) / 2, NODES.real**2),
        4,
        repeats=10,
    )


def disks(rows, columns, gap):
    centres = (2 + gap) * (np.arange(columns) + np.arange(rows)[:, None] * np.exp(1j * np.pi / 3))
    domain = Domain(holes=[shapes.circle(1, z) for z in centres.ravel()])
    return stokes.solve(domain, stokes.RigidBody(), far_gradient=[[0, 1], [0, 0]], tol=1e-6)


def crowded():
    compare(
        "100 disks, gaps of 0.01 over 0.5",
        lambda: disks(10, 10, 0.01),
        lambda: disks(10, 10, 0.5),
        12,
        1,
    )


def crowded_growth():
    compare(
        "1,000 crowded disks over 100",
        lambda: disks(25, 40, 0.01),
        lambda: disks(10, 10, 0.01),
        20,
        1,
    )


def wires():
    def shield():
        places = (np.arange(8) - 3.5 + 1j * (np.arange(8)[:, None] - 3.5)).ravel()
        return Domain(shapes.circle(7), [shapes.circle(0.25, z) for z in places])

    one = [laplace.Dirichlet(float(k == 1)) for k in range(65)]
    compare(
        "Capacitances of 64 wires over one solve",
        lambda: laplace.capacitance_matrix(shield(), tol=1e-9),
        lambda: laplace.solve(shield(), one, tol=1e-9).flux,
        5,
        3,
        error=lambda matrix, column: difference(matrix[:, 1], column),
    )


def finite_elements():
    import ngsolve
    from netgen.geom2d import SplineGeometry

    geometry = SplineGeometry()
    points = [geometry.AppendPoint(z.real, z.imag, hpref=1) for z in map(complex, ELL)]
    for start, end in zip(points, points[1:] + points[:1]):
        geometry.Append(["line", start, end], bc="wall")
    ngsolve.SetNumThreads(2)
    with ngsolve.TaskManager():
        mesh = ngsolve.Mesh(geometry.GenerateMesh(maxh=0.6))
        mesh.RefineHP(14, 0.2)
        space = ngsolve.H1(mesh, order=14, dirichlet="wall")
        trial, test = space.TnT()
        form = ngsolve.BilinearForm(
            ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx
        ).Assemble()
        u = ngsolve.GridFunction(space)
        u.Set(ngsolve.x**2, ngsolve.BND)
        u.vec.data -= form.mat.Inverse(space.FreeDofs(), "sparsecholesky") * (form.mat * u.vec)
        return u(mesh(0.99, 0.99))


def ell():
    return laplace.solve(Curve.polygon(ELL), laplace.Dirichlet(lambda p: p.x**2), tol=1e-10)(
        [0.99, 0.99]
    )


def corners():
    try:
        compare("The L-shape over NGSolve", ell, finite_elements, 0.1, 5, error=difference)
    except ImportError:
        report("The L-shape over NGSolve", "not installed", "")


if __name__ == "__main__":
    for name in sys.argv[1:] or [
        "evaluation",
        "matrices",
        "wires",
        "corners",
        "crowded",
        "crowded_growth",
    ]:
        globals()[name]()
