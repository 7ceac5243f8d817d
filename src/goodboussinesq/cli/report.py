"""The summary of a run, read from its file a member at a time."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..analysis import error, size
from ..core import Frame, format_bytes
from ..formats.streams import Stream
from ..io.stored import StoredRun, open_run
from ..problems.problem import NotExactError
from .console import note, summary


def report(
    path: Path, seconds: float, exact: Callable[[float], Frame] | None = None, norm: float = 1.0
) -> None:
    """Print the summary. `exact` gives the true solution at a time; errors are in H^norm."""
    with open_run(path) as stored:
        header, times = stored.header, stored.header.times
        members = f"{header.members} members × " if header.batch else ""
        span = f" from t = {times[0]:g} to {times[-1]:g}" if len(times) else ""
        rows = {
            "output": f"{path} ({format_bytes(path.stat().st_size)})",
            "frames": f"{members}{len(times)} of {header.grid.n} points{span}",
            "scheme": f"{header.scheme}, dt = {header.dt:g}",
            "steps": str(header.steps),
            "wall time": f"{seconds:.2f} s",
        }
        if len(times):
            rows |= {name: _drift(stored, name) for name in ("energy", "momentum")}
            if _mean_moves(stored):
                rows["energy"] += " (not conserved, since the mean of zt is not 0)"
        if header.error_estimate is not None:
            rows["estimated error"] = f"{header.error_estimate:.3g}, relative"
        if exact and len(times) and header.blow_up_time is None:
            rows |= _error(stored, exact, norm)
    summary(rows)


def _drift(stored: StoredRun, name: str) -> str:
    """The first value and the largest change from it, of the member that changes most."""
    header, stream = stored.header, Stream(stored.blocks(name))
    drift, first, worst = -1.0, np.nan, 0
    for member in range(header.members):
        values = stream.take(len(header.times))
        change = np.fmax.reduce(np.abs(values - values[0]))
        if change > drift:
            drift, first, worst = change, values[0], member
    whose = f" in member {worst}, which drifts most" if header.batch else ""
    return f"{first:.6g}, drift {drift:.2e}{whose}"


def _mean_moves(stored: StoredRun) -> bool:
    first = stored.rows("zt", 0, range(stored.header.members))
    return any(abs(zt.mean()) > 1e-9 * np.abs(zt).max() for zt in first)


def _error(stored: StoredRun, exact: Callable[[float], Frame], norm: float) -> dict[str, str]:
    grid, last = stored.header.grid, stored.frame(-1)
    try:
        true = exact(last.t)
    except NotExactError as reason:
        note(f"There is no exact solution to compare with: {reason}")
        return {}
    absolute = error(grid, last.z, last.zt, true.z, true.zt, norm)
    relative = absolute / size(grid, true.z, true.zt, norm)
    return {
        "error": f"{absolute:.3e} in H^{norm:g} (relative {relative:.3e}) "
        f"against the exact solution at t = {last.t:g}"
    }
