"""The limits that Linux control groups, as of Slurm or a container, put on this process."""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8", "replace").splitlines()
    except OSError:
        return []


def _numbers(folder: Path, *names: str) -> list[int]:
    """The numbers in those of these files that exist. "No limit" is written as max or -1."""
    lines = (line for name in names for line in _lines(folder / name))
    return [int(word) for line in lines for word in line.split() if word.isdecimal()]


def _folders(controller: str) -> Iterator[Path]:
    """Those of this process's group and of all groups around it, in version 1 or 2."""
    groups = {}
    for line in _lines(PROCESS / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(PROCESS / "mountinfo"):
        mount, _, system = (part.split() for part in line.partition(" - "))
        if not system or system[0] not in groups:
            continue
        if system[0] == "cgroup2" or controller in system[-1].split(","):
            # A container sees only a part of the tree.
            own, top = groups[system[0]], mount[3]
            inner = own.relative_to(top) if own.is_relative_to(top) else PurePosixPath()
            yield from (Path(mount[4], level) for level in (inner, *inner.parents))


def memory_left() -> float:
    """The bytes left under the tightest limit. Cached files do not count, since they give way."""
    left = math.inf
    for folder in _folders("memory"):
        for limit in _numbers(folder, "memory.max", "memory.limit_in_bytes"):
            usage = dict(line.split()[:2] for line in _lines(folder / "memory.stat"))
            held = int(usage.get("anon") or usage.get("total_rss") or 0)
            left = min(left, max(0, limit - held))
    return left


def core_quota() -> float:
    """The cores' worth of time under the tightest quota."""
    files = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    found = (_numbers(folder, *files) for folder in _folders("cpu"))
    return min((pair[0] / pair[1] for pair in found if len(pair) == 2), default=math.inf)
