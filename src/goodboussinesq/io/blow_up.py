"""Reporting a blow-up that a file records."""

from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import BlowUpError
from ..solution import Solution
from .solutions import load
from .stored import open_run


class StoredBlowUpError(BlowUpError):
    """A blow-up whose good frames are in a file, and are read only if `solution` is used."""

    def __init__(self, t: float, path: Path, where: str) -> None:
        ArithmeticError.__init__(self, t, path, where)
        self.t = t

    @cached_property
    def solution(self) -> Solution:  # type: ignore[override]
        return load(self.args[1])


def require_no_blow_up(path: Path) -> None:
    """Raise `BlowUpError` if the run in the file blew up."""
    with open_run(path) as stored:
        header, checkpoint = stored.header, stored.checkpoint
    if header.blow_up_time is None:
        return
    times = header.blow_up_time.reshape(-1)
    # Every blow-up lies on the same side of the start, so the first is the nearest to it.
    start = checkpoint.plan.timeline.t0 if checkpoint and not len(header.times) else header.times[0]
    first = int(np.abs(times - start).argmin())
    count = np.count_nonzero(np.isfinite(times))
    who = f"{count} of {len(times)} members blew up. Member {first}"
    where = who if header.batch else "The solution"
    error = StoredBlowUpError(float(times[first]), path, where)
    error.add_note(f"The good frames are in {path}.")
    raise error
