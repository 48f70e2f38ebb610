"""Limits of control groups, read from folders that the tests lay out, and that on BLAS."""

import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from bie2d.support import threads
from bie2d.support.containers import cpu_quota, memory_limit

GROUPS = "sys/fs/cgroup/"
LAYOUTS = {
    "nested version 2": {
        "proc/self/cgroup": "0::/pod/job",
        GROUPS + "pod/job/memory.max": "max",
        GROUPS + "pod/job/cpu.max": "max 100000",
        GROUPS + "pod/memory.max": "1000",
        GROUPS + "pod/cpu.max": "150000 100000",
        GROUPS + "other/memory.max": "5",
    },
    "version 1": {
        "proc/self/cgroup": "4:memory:/job\n3:cpu,cpuacct:/job",
        GROUPS + "memory/memory.limit_in_bytes": "9223372036854771712",
        GROUPS + "memory/job/memory.limit_in_bytes": "1000",
        GROUPS + "cpu/cpu.cfs_quota_us": "-1",
        GROUPS + "cpu/cpu.cfs_period_us": "100000",
        GROUPS + "cpu/job/cpu.cfs_quota_us": "75000",
        GROUPS + "cpu/job/cpu.cfs_period_us": "50000",
    },
    "mounted elsewhere": {
        "proc/self/cgroup": "0::/box/job",
        "proc/self/mountinfo": "30 25 0:26 /box /groups rw - cgroup2 cgroup2 rw",
        "groups/job/memory.max": "1000",
        "groups/cpu.max": "3 2",
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_least_limit_of_all_enclosing_groups_counts(layout, tmp_path):
    for name, text in LAYOUTS[layout].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (memory_limit(tmp_path), cpu_quota(tmp_path)) == (1000, 1.5)


def test_without_groups_there_is_no_limit(tmp_path):
    assert memory_limit(tmp_path) == cpu_quota(tmp_path) == float("inf")


def test_a_quota_sets_the_default_workers(monkeypatch):
    monkeypatch.setattr(threads, "cpu_quota", lambda: 0.5)
    monkeypatch.setattr(threads, "_quota", threads._quota.__wrapped__)
    assert (threads.worker_count(None), threads.worker_count(3)) == (1, 3)


def test_blas_keeps_its_threads_while_the_user_has_others():
    done = threading.Event()
    other = threading.Thread(target=done.wait)
    other.start()
    with threadpool_limits(2, "blas"), threads.quiet_blas:
        counts = {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}
    done.set()
    assert counts == {2}
