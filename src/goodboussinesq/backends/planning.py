"""FFTW's plans and wisdom. No other file makes a plan."""

import contextlib
import hashlib
import os
import platform
import tempfile
import threading
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import platformdirs
import pyfftw

from .extension import engine

CACHE_VARIABLE = "GOODBOUSSINESQ_CACHE"
_LARGEST_WISDOM = 2**24


class Plans(NamedTuple):
    inverse: pyfftw.FFTW
    forward: pyfftw.FFTW


class _Effort(Enum):
    FIXED = "the same in every process"
    QUICK = "guessed, with whatever wisdom there is"
    MEASURED = "timed now, or by an earlier process"


# pyFFTW does not lock its wisdom. Holding this lock over a fork keeps a child from inheriting
# a planner that is half done.
_lock = threading.Lock()
_plans: dict[tuple[int, int, _Effort], Plans] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )

__all__ = ["fftw_build", "processor", "wisdom_path"]


def fftw_build() -> str:
    """The version of FFTW, and of the pyFFTW that carries it."""
    return f"FFTW {pyfftw.fftw_version or '(version not recorded)'} in pyFFTW {pyfftw.__version__}"


def processor() -> str:
    """The processor's model, as well as the system tells it."""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def wisdom_path() -> Path:
    """This user's wisdom. It suits one processor and one FFTW, and a cluster shares its homes."""
    folder = os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("goodboussinesq")
    owner = f"{processor()} {engine.vector_paths()} {fftw_build()}"
    return Path(folder) / f"wisdom-{hashlib.sha256(owner.encode()).hexdigest()[:16]}.txt"


def _load_wisdom() -> None:
    # FFTW rejects a damaged or foreign file as a whole, which only means planning again.
    with contextlib.suppress(OSError), wisdom_path().open("rb") as file:
        pyfftw.import_wisdom((file.read(_LARGEST_WISDOM), b"", b""))


def _save_wisdom() -> None:
    path = wisdom_path()
    # A cache that cannot be written costs the next process some time, and nothing else.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder) / path.name
            draft.write_bytes(pyfftw.export_wisdom()[0])
            draft.replace(path)


def _plan(batch: int, columns: int, *flags: str) -> Plans:
    pitch = (columns // engine.LANES + 1) * engine.LANES  # as `gb_sizes.row`
    buffer, scratch = (
        pyfftw.empty_aligned((batch, spacing * pitch), complex, n=engine.ALIGNMENT)[:, :columns]
        for spacing in (2, 1)
    )
    options = {"axes": (1,), "flags": (*flags, "FFTW_DESTROY_INPUT"), "threads": 1}
    return Plans(
        pyfftw.FFTW(buffer, scratch, direction="FFTW_BACKWARD", **options),
        pyfftw.FFTW(scratch, buffer, direction="FFTW_FORWARD", **options),
    )


def _plan_without_wisdom(batch: int, columns: int) -> Plans:
    wisdom = pyfftw.export_wisdom()
    try:
        pyfftw.forget_wisdom()
        return _plan(batch, columns, "FFTW_ESTIMATE")
    finally:
        pyfftw.import_wisdom(wisdom)


def _worth_measuring(columns: int, seconds: float) -> bool:
    """Measuring gains a tenth or so. It cannot be interrupted, so long rows go without."""
    return columns <= 4096 and seconds > 10 * (0.2 + 2e-4 * columns)


def row_plans(batch: int, columns: int, seconds: float, reproducible: bool) -> Plans:
    """Plans for rows of this length, with the effort that suits `seconds` of work."""
    fixed, quick, measured = ((batch, columns, effort) for effort in _Effort)
    with _lock:
        if reproducible:
            if fixed not in _plans:
                _plans[fixed] = _plan_without_wisdom(batch, columns)
            return _plans[fixed]
        if measured not in _plans and _worth_measuring(columns, seconds):
            _load_wisdom()
            known = pyfftw.export_wisdom()[0]
            _plans[measured] = _plan(batch, columns, "FFTW_MEASURE")
            if pyfftw.export_wisdom()[0] != known:
                _save_wisdom()
        if measured not in _plans and quick not in _plans:
            _load_wisdom()
            _plans[quick] = _plan(batch, columns, "FFTW_ESTIMATE")
        return _plans.get(measured) or _plans[quick]
