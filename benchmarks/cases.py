"""The problems that the benchmarks share, with exact answers, and how they are timed."""

import time

import numpy as np

from bie2d import Curve, Domain, laplace, shapes, stokes

PITCH = 3


def timed(task):
    """Return the seconds that a task takes, and its result."""
    start = time.perf_counter()
    result = task()
    return time.perf_counter() - start, result


def race(tasks, rounds):
    """Run the tasks in turn, after a warm-up; return the best time and the result of each."""
    results, best = [task() for task in tasks], [np.inf] * len(tasks)
    for _ in range(rounds):
        for index, task in enumerate(tasks):
            time.sleep(0.05)  # lets the other task's idle threads stop spinning
            best[index] = min(best[index], timed(task)[0])
    return best, results


def report(what, figure, goal, error=None):
    reached = "" if error is None else f"error {error:.1e}"
    print(f"{what:<62} {figure:>10}   {goal:<12} {reached}", flush=True)


def starfish(t):
    """Return the starfish and its derivative."""
    radius = 1 + 0.3 * np.cos(5 * t)
    return radius * np.exp(1j * t), (1j * radius - 1.5 * np.sin(5 * t)) * np.exp(1j * t)


def parameters(n):
    return 2 * np.pi * np.arange(n) / n


def near_targets(count=200_000):
    """Return interior points at distances log-uniform in 1e-12 to 3e-2."""
    random = np.random.default_rng(0)
    z, dz = starfish(random.uniform(0, 2 * np.pi, count))
    return z + 10 ** random.uniform(-12, np.log10(3e-2), count) * 1j * dz / np.abs(dz)


def centres(side):
    return PITCH * (np.arange(side) + 1j * np.arange(side)[:, None]).ravel()


def lattice(side, n=256):
    """Return the nodes of side^2 starfish, one row each."""
    return centres(side)[:, None] + starfish(parameters(n))[0]


def uniform_targets(side, count):
    points = np.random.default_rng(1).uniform(-PITCH / 2, PITCH * (side - 0.5), (count, 2))
    return points.view(complex).ravel()


def offsets(z, side):
    """Return each point from its nearest centre, and whether it is inside that starfish."""
    nearest = np.clip(np.rint(z.view(float) / PITCH), 0, side - 1)
    local = z - PITCH * nearest.view(complex)
    return local, np.abs(local) < 1 + 0.3 * np.cos(5 * np.angle(local))


def lattice_field(side):
    """Return a harmonic function, bounded outside the starfish, with a charge in each."""
    random = np.random.default_rng(2)
    poles, charges = centres(side) + 0.1, random.normal(size=side**2)
    charges -= charges.mean()

    def field(z):
        parts = np.array_split(z.ravel(), 1 + z.size * side**2 // 2**20)
        sums = [(np.log(np.abs(part[:, None] - poles)) * charges).sum(axis=1) for part in parts]
        return np.concatenate(sums).reshape(z.shape)

    return field


def lattice_solve(nodes, values, tol=1e-9):
    domain = Domain(holes=[Curve(row) for row in nodes])
    return laplace.solve(domain, [laplace.Dirichlet(row) for row in values], tol=tol)


def suspension(count=500, tol=1e-8):
    """Solve for free ellipses of random shape and angle, a sixth of the area, in a shear."""
    random = np.random.default_rng(3)
    places = centres(int(np.ceil(np.sqrt(count))))[:count]
    places = places + random.uniform(-0.35, 0.35, (count, 2)).view(complex).ravel()
    bodies = [
        shapes.ellipse(random.uniform(0.7, 1), random.uniform(0.4, 0.7), z, random.uniform(0, 3))
        for z in places
    ]
    shear = [[0, 1], [0, 0]]
    return stokes.solve(Domain(holes=bodies), stokes.RigidBody(), far_gradient=shear, tol=tol)
