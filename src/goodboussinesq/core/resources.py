"""The cores, the memory and the files that this process may use."""

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from . import cgroups

# Requests below this size are not worth the time it takes to ask the system.
_ALWAYS_FITS = 2**26
# Every run asks for this, and reading it takes longer than a short run.
_core_quota = cache(cgroups.core_quota)


class TooLargeError(MemoryError, ValueError):
    """A request that cannot fit in memory, refused before any work."""


def usable_cores() -> int:
    """The cores left to this process by its affinity and its container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(cores, _core_quota()))


def format_bytes(size: float) -> str:
    """A size in the largest binary unit that keeps it at 1 or more."""
    units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"]
    power = min(int(math.log(max(size, 1), 1024)), len(units) - 1)
    return f"{size / 1024**power:.4g} {units[power]}"


def require_memory(size: float, purpose: str, remedy: str) -> None:
    """Raise `TooLargeError` unless `size` more bytes fit in memory."""
    if size < _ALWAYS_FITS:
        return
    import psutil

    available = min(psutil.virtual_memory().available, cgroups.memory_left())
    if size > available:
        raise TooLargeError(
            f"{purpose} needs {format_bytes(size)} of memory, but {format_bytes(available)} "
            f"is available; {remedy}."
        )


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A scratch path that becomes `target` on success, so a failure spares an older file."""
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".draft-") as folder:
        scratch = Path(folder) / target.name
        yield scratch
        scratch.replace(target)
