"""Work in chunks on threads, with a progress bar and room for Ctrl-C.

Threads live for one call only, so a forked child inherits no pool.
"""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar

from .containers import cpu_quota
from .inputs import as_count

Item = TypeVar("Item")
Result = TypeVar("Result")
Advance = Callable[[int], object]

_HOUSEKEEPERS = {"ipykernel", "IPython", "tqdm", "zmq"}  # their threads do no linear algebra
_BAR_DELAY = 1.0  # seconds; shorter work shows no bar unless one is asked for


def ignore(count: int) -> None:
    """Advance no bar."""


def worker_count(workers: int | None) -> int:
    """Return the number of threads to use: all usable cores for None or -1."""
    if workers is not None and workers != -1:
        return as_count(workers, "workers")
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), _quota())
    return os.cpu_count() or 1


@cache
def _quota() -> int:
    return math.ceil(min(cpu_quota(), 2**20))


class _Helper(threading.Thread):
    """One of our own threads."""


def run(task: Callable[[Item], Result], items: Sequence[Item], workers: int) -> list[Result]:
    """Return `task` of each item. The calling thread works too, and takes any interrupt."""
    if workers == 1 or len(items) < 2:
        return [task(item) for item in items]
    results: list[Any] = [None] * len(items)
    pending = list(reversed(range(len(items))))
    failures: list[BaseException] = []

    def work() -> None:
        try:
            while not failures:
                try:
                    index = pending.pop()
                except IndexError:
                    return
                results[index] = task(items[index])
        except BaseException as failure:
            failures.append(failure)

    helpers = [_Helper(target=work) for _ in range(min(workers, len(items)) - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
    return results


def interruptibly(task: Callable[[], Result]) -> Result:
    """Run one long native call on another thread, so that Ctrl-C need not wait for it."""
    outcome: list[Any] = []

    def work() -> None:
        try:
            outcome.append(task())
        except BaseException as failure:
            outcome.append(failure)

    thread = _Helper(target=work, daemon=True)
    thread.start()
    thread.join()
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]


class _QuietBlas:
    """Holds BLAS to one thread, within the outermost `with` of a thread that is alone.

    After each call BLAS's idle threads spin for a while, on the cores that our own need. The
    limit holds for the whole process, so it is not set while the user has other threads. Only the
    thread that sets OpenBLAS's limit can undo it, so no other thread prolongs it.
    """

    def __init__(self) -> None:
        self._own = threading.local()

    def __enter__(self) -> None:
        own = self._own
        own.depth = getattr(own, "depth", 0) + 1
        if own.depth == 1:
            own.limit, own.allowed = ExitStack(), 1
            if not isinstance(threading.current_thread(), _Helper) and _is_alone():
                counts = [library.num_threads for library in _blas().lib_controllers]
                own.allowed = min(counts, default=1)
                if max(counts, default=1) > 1:
                    own.limit.enter_context(_blas().limit(limits=1))

    def __exit__(self, *_: object) -> None:
        own = self._own
        own.depth -= 1
        if not own.depth:
            own.allowed = 1
            own.limit.close()

    def lifted(self, workers: int) -> AbstractContextManager[object]:
        """Give BLAS the threads that it had, for one long call while no helper of ours runs."""
        count = min(workers, getattr(self._own, "allowed", 1))
        if count == 1 or threading.active_count() > 1:
            return nullcontext()
        return _blas().limit(limits=count)


@cache
def _blas() -> Any:
    """Return the control of NumPy's and SciPy's BLAS. Finding those takes milliseconds."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _is_alone() -> bool:
    def is_idle(thread: threading.Thread) -> bool:
        job = getattr(thread, "_target", None) or thread
        return getattr(job, "__module__", "").partition(".")[0] in _HOUSEKEEPERS

    others = set(threading.enumerate()) - {threading.current_thread()}
    return all(isinstance(thread, _Helper) or is_idle(thread) for thread in others)


quiet_blas = _QuietBlas()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


_NO_BAR = nullcontext(ignore)


def progress_bar(
    progress: bool | None, total: int | None, unit: str
) -> AbstractContextManager[Advance]:
    """Give a function that advances a bar. None shows it for long work that someone watches."""
    shown = _is_watched() if progress is None else progress
    return _bar(0.0 if progress else _BAR_DELAY, total, unit) if shown else _NO_BAR


@contextmanager
def _bar(delay: float, total: int | None, unit: str) -> Iterator[Advance]:
    from tqdm.auto import tqdm

    lock = threading.Lock()
    with tqdm(total=total, unit=f" {unit}", delay=delay, leave=False, desc="bie2d") as bar:

        def advance(count: int) -> None:
            with lock:
                bar.update(count)

        yield advance
