"""The memory and the processors that Linux control groups allow this process."""

import contextlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

ROOT = Path("/")
_WHOLE = re.compile(r"-?[0-9]+")


def memory_limit(root: Path = ROOT) -> float:
    """Return the least limit in bytes, over the process's group and those around it."""
    names = "memory.max", "memory.limit_in_bytes"
    limits = [_numbers(folder / name) for folder in _groups(root, "memory") for name in names]
    return min((found[0] for found in limits if found), default=float("inf"))


def cpu_quota(root: Path = ROOT) -> float:
    """Return the least quota, in processors."""
    quotas = [
        _numbers(folder / "cpu.max")
        or _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        for folder in _groups(root, "cpu")
    ]
    return min((q[0] / q[1] for q in quotas if len(q) == 2 and min(q) > 0), default=float("inf"))


def _text(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_text(encoding="utf-8", errors="replace")
    return ""


def _numbers(path: Path) -> list[float]:
    """Return a file's numbers; none if it is missing, or says "max"."""
    words = _text(path).split()
    return [float(word) for word in words] if all(map(_WHOLE.fullmatch, words)) else []


@cache
def _groups(root: Path, controller: str) -> list[Path]:
    """Return the folders of the process's groups and of their ancestors, in both versions."""
    lines = [line.split(":", 2) for line in _text(root / "proc/self/cgroup").splitlines()]
    own = {name: line[2] for line in lines if len(line) == 3 for name in line[1].split(",")}
    folders = []
    for name, top, mount in _mounts(root, controller):
        group = PurePosixPath(own.get(name, "/"))
        inside = group.relative_to(top) if group.is_relative_to(top) else PurePosixPath()
        folders += [mount / part for part in (inside, *inside.parents) if ".." not in part.parts]
    return folders


def _mounts(root: Path, controller: str) -> Iterator[tuple[str, str, Path]]:
    """Yield the controller (none in version 2), the group at the top, and where that is."""
    usual = root / "sys/fs/cgroup"
    yield from [("", "/", usual), (controller, "/", usual / controller)]
    for line in _text(root / "proc/self/mountinfo").splitlines():
        place, _, kind = (part.split() for part in line.partition(" - "))
        if len(place) > 4 and kind[:1] in (["cgroup"], ["cgroup2"]):
            name = controller if kind[0] == "cgroup" else ""
            if not name or name in kind[-1].split(","):
                yield name, place[3], root / place[4].lstrip("/")
