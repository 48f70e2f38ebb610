"""Threads, processes, clusters, interrupts, and restricted machines."""

import io
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import textwrap
import threading
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from exact import relative

import bie2d
from bie2d import Domain, laplace, shapes, stokes
from bie2d.support.threads import run

X = 0.69 * np.exp(1j * np.arange(6000)) * np.linspace(0, 1, 6000)
posix = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="uses Linux's limits")


def solved(k=2):
    return laplace.solve(shapes.starfish(), laplace.Dirichlet(lambda p: (p.z**k).real))


def value_of_solved(k):
    return solved(k)(X)


def python(script, **options):
    result = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)],
        capture_output=True,
        text=True,
        timeout=200,
        **options,
    )
    assert result.returncode == 0, result.stderr
    return result


def test_eight_threads_share_one_solution_and_one_solver():
    u, solver = solved(), laplace.Solver(Domain(shapes.circle(2), [shapes.circle(0.5, 1.3)]))
    start = threading.Barrier(8)

    def work(k):
        start.wait()
        return u(X), u.gradient(X), solver.solve(laplace.Dirichlet(lambda p: k + p.x))(X)

    with ThreadPoolExecutor(8) as pool:
        for k, (values, gradients, own) in enumerate(pool.map(work, range(8))):
            assert relative(values, (X * X).real) < 1e-13
            assert relative(gradients @ [1, 1j], 2 * X.conj()) < 1e-12
            assert relative(own, k + X.real) < 1e-12


def test_using_an_object_never_changes_its_pickle():
    """So a pickle cannot catch a cache that another thread is filling."""
    domain = Domain(shapes.circle(2), [shapes.circle(0.5, 1.3)])
    solver, flow = laplace.Solver(domain), stokes.solve(domain, stokes.Velocity((1, 0)))
    layer = laplace.single_layer(shapes.kite(), 1) + laplace.double_layer(shapes.bean(), 2)
    operators = [
        equation.operator(name, shapes.kite(n=64))
        for equation in (laplace, stokes)
        for name in ("single", "hypersingular")
    ]
    for shared, use in [
        (domain, lambda d: d.contains(X) & d.curves[1].contains(X)),
        (solver, lambda s: s.solve(laplace.Dirichlet(lambda p: p.x))(X)),
        (flow, lambda u: u.stream_function(X) + u.pressure(X)),
        (layer, lambda u: u.hessian(X)),
        *[(operator, lambda a: a @ np.arange(a.shape[1])) for operator in operators],
    ]:
        fresh = pickle.loads(pickle.dumps(shared))
        size = len(pickle.dumps(fresh))
        expected = use(fresh)
        assert len(pickle.dumps(fresh)) == size
        assert np.array_equal(use(pickle.loads(pickle.dumps(fresh))), expected)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_process_pools_work_after_the_parent_has_evaluated(method):
    u = solved()
    expected = u(X)
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert all(np.array_equal(values, expected) for values in pool.map(u, [X, X], timeout=100))
        assert relative(pool.submit(value_of_solved, 3).result(100), (X**3).real) < 1e-13


def test_dask_points_give_lazy_values_on_a_cluster_of_two_processes():
    import dask.array as da
    from dask.distributed import Client, LocalCluster

    u, flow = solved(), stokes.single_layer(shapes.kite(), (1, 2))
    grid, pairs = X.reshape(60, 100), np.column_stack([X.real, X.imag])
    lazy = [u(da.from_array(grid, (25, 50))), flow.stress(da.from_array(pairs, (2000, 1)))]
    assert [array.chunks for array in lazy] == [((25, 25, 10), (50, 50)), ((2000,) * 3, (2,), (2,))]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster):
        values, stress = da.compute(*lazy)
    assert relative(values, (grid * grid).real) < 1e-13
    assert relative(stress, flow.stress(X)) < 1e-12


def test_evaluation_works_while_another_thread_imports_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.array", types.ModuleType("dask.array"))
    assert relative(solved()(X), (X * X).real) < 1e-13


def test_progress_is_silent_unless_watched_or_asked_for(capsys, monkeypatch):
    u = solved()
    u(X)
    assert capsys.readouterr() == ("", "")
    u(X, progress=True)
    assert "6000" in capsys.readouterr().err
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr("bie2d.support.threads._BAR_DELAY", 0)
    u(X, progress=False)
    assert not terminal.getvalue()
    u(X)
    assert "points" in terminal.getvalue()


@pytest.mark.parametrize("condition", [laplace.Dirichlet, laplace.Neumann])
def test_a_solve_shows_progress_while_it_builds_its_matrix(condition, capsys):
    laplace.solve(shapes.kite(), condition(lambda p: p.nx), progress=True)
    assert "rows" in capsys.readouterr().err


def test_an_interrupt_drops_the_remaining_chunks_and_leaves_no_thread():
    done, threads, interrupted = [], threading.active_count(), threading.Event()

    def task(item):
        if threading.current_thread() is threading.main_thread():
            interrupted.set()
            signal.raise_signal(signal.SIGINT)
        interrupted.wait()
        done.append(np.sin(X).sum())

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    with pytest.raises(KeyboardInterrupt):
        run(task, range(10**5), 3)
    signal.signal(signal.SIGINT, before)
    assert len(done) < 10**4
    assert threading.active_count() == threads


def test_a_solve_imports_no_matplotlib():
    script = """
        import sys, bie2d
        bie2d.laplace.solve(bie2d.shapes.circle(), bie2d.laplace.Dirichlet(1))(0j)
        print("matplotlib" in sys.modules, callable(bie2d.plot.field))
    """
    assert python(script).stdout == "False True\n"


@posix
def test_a_read_only_install_and_home_still_run_and_say_that_they_compile(tmp_path):
    """A file where each cache folder would go blocks it, even for the superuser."""
    package = tmp_path / "bie2d"
    shutil.copytree(
        Path(bie2d.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *(path for path in package.iterdir() if path.is_dir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {
        k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG", "MPLCONFIG"))
    }
    script = f"""
        import bie2d.cli
        assert bie2d.__file__.startswith({str(tmp_path)!r})
        raise SystemExit(bie2d.cli.main("error-map circle --resolution 20".split()))
    """
    result = python(script, cwd=tmp_path, env=environment | {"HOME": str(tmp_path / "home")})
    assert result.stderr.count("compiling") == 1
    assert (tmp_path / "map.png").exists()


@posix
def test_limits_are_refused_under_a_2_gb_memory_cap(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(3 * 2**30)
    (tmp_path / "long.csv").write_text("1,2\n" * 10**7)
    (tmp_path / "wide.json").write_text('{"a": [' + "[]," * 10**7 + "1]}")
    script = """
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
        from bie2d import *
        circle = shapes.circle()
        for attempt in [
            lambda: read("huge.csv"),
            lambda: read("long.csv"),
            lambda: read("wide.json"),
            lambda: circle.resampled(10**9),
            lambda: laplace.matrix("single", circle.resampled(20_000)),
            lambda: quadrature.near_singular(abs, 0, 1, d=1, n=10**10),
        ]:
            try:
                attempt()
            except ValueError as error:
                print(error)
    """
    messages = python(script, cwd=tmp_path, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}).stdout
    expected = ["64 MiB", "more lines", "values", "too many nodes", "`operator`", "limit"]
    assert [words in line for words, line in zip(expected, messages.splitlines(), strict=True)] == [
        True
    ] * 6


def test_threads_that_share_a_solver_keep_their_own_materials():
    ring, z = Domain(shapes.circle(3), [shapes.circle(0.2, -1)]), np.array([0.3j, 1.3 + 0.4j])
    jobs = [[(shapes.rectangle(1, 1, 1j + 0.1 * (j % 4)), 2 + j)] for j in range(9)]
    solver, walls = laplace.Solver(ring, tol=1e-8), [laplace.Dirichlet(0), laplace.Dirichlet(1)]
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(lambda job: solver.solve(walls, materials=job)(z), jobs))
    alone = [laplace.solve(ring, walls, materials=job, tol=1e-8)(z) for job in jobs]
    assert relative(np.array(found), np.array(alone)) < 1e-8


BLAS = """
import threading, scipy.linalg, threadpoolctl
from bie2d.support.threads import quiet_blas
def counts():
    libraries = threadpoolctl.threadpool_info()
    return {own["num_threads"] for own in libraries if own["user_api"] == "blas"}
"""


def test_blas_is_restored_whichever_thread_ends_last():
    script = """
        before, inside, done = counts(), threading.Event(), threading.Event()
        def later():
            with quiet_blas:
                inside.set(), done.wait()
            with threadpoolctl.threadpool_limits(1):
                seen.append(counts())
        seen, other = [], threading.Thread(target=later)
        with quiet_blas:
            assert counts() == {1}
            other.start(), inside.wait()
        done.set(), other.join()
        assert counts() == before and seen == [{1}]
    """
    python(BLAS + textwrap.dedent(script), env=os.environ | {"OPENBLAS_NUM_THREADS": "2"})


def test_a_limit_on_blas_is_never_raised():
    script = "with quiet_blas, quiet_blas.lifted(2): assert counts() == {1}"
    python(BLAS + script, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
