"""Giving the run in a file a later end."""

import contextlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..core import Real, Timeline, checks
from ..formats.streams import Array, Stream
from .claim import Claim
from .formats import format_by_content
from .header import Checkpoint, Ledger, Plan
from .layout import STATE
from .publishing import write_run
from .recorder import require_space_to_finish
from .states import pack_start
from .stored import StoredRun, open_run

# A regular saved time this near the old end, relative to the times, is the old end itself.
_SAME_TIME = 16 * float(np.finfo(np.float64).eps)


def extend(held: Claim, t_end: float, save_at: ArrayLike | None, save_every: float | None) -> None:
    """Write the file anew, as an unfinished run to `t_end`, unless that is its end already."""
    t_end, file_format = checks.finite("t_end", t_end), format_by_content(held.path)
    with contextlib.ExitStack() as stack:
        stored = stack.enter_context(open_run(held.path))
        old = stored.checkpoint or _from_last_frame(stored)
        if t_end == old.plan.timeline.t_end:
            _require_same_frames(stored, old.plan, save_at, save_every)
            return
        _require_beyond(stored, old.plan, t_end)
        blown_up = np.isfinite(old.ledger.blow_up_time)
        if blown_up.all():
            return
        plan = _longer(old.plan, stored.header.times, t_end, save_at, save_every)
        ledger = replace(old.ledger, finished=blown_up)
        # The estimate was for the shorter run.
        header = replace(stored.header, finished=False, error_estimate=None)
        require_space_to_finish(held, header.grid.n, plan, ledger)

        def blocks(name: str) -> Iterable[Array]:
            if name != STATE or stored.checkpoint:
                return stored.blocks(name)
            last, members = len(header.times) - 1, range(header.members)
            rows = zip(*(stored.rows(field, last, members) for field in ("z", "zt")), strict=True)
            return (pack_start(z, zt) for z, zt in rows)

        checkpoint = Checkpoint(plan, ledger)
        write_run(held, file_format, header, checkpoint, blocks, before_rename=stack.close)


def _from_last_frame(stored: StoredRun) -> Checkpoint:
    """For a file from `Solution.save`: a run that starts and ends at the last frame."""
    header, frames = stored.header, len(stored.header.times)
    if not (header.finished and frames):
        raise ValueError(
            f"{stored.path} is a saved copy of an unfinished run; resume the run's own file."
        )
    ledger, energies = Ledger.blank(header.members), Stream(stored.blocks("energy"))
    for member in range(header.members):
        ledger.frames[member] = np.count_nonzero(~np.isnan(energies.take(frames)))
    if header.blow_up_time is not None:
        ledger.blow_up_time[:] = header.blow_up_time
    last = float(header.times[-1])
    timeline = Timeline(last, last, header.dt, np.empty(0))
    return Checkpoint(Plan(timeline, None, "c", False, frames, header.steps), ledger)


def _require_beyond(stored: StoredRun, plan: Plan, t_end: float) -> None:
    end = plan.timeline.t_end
    start = float(stored.header.times[0]) if plan.earlier_frames else plan.timeline.t0
    if np.sign(t_end - end) * np.sign(end - start) < 0:
        raise ValueError(
            f"t_end = {t_end} is not beyond the end of the run in {stored.path}, which goes from "
            f"{start} to {end}; a run can only be made longer."
        )


def _require_same_frames(
    stored: StoredRun, plan: Plan, save_at: ArrayLike | None, save_every: float | None
) -> None:
    """Let the call that extended a run be repeated after an interruption, but no other."""
    listed = np.empty(0) if save_at is None else checks.real_array("save_at", save_at)
    if save_every not in (None, plan.save_every) or not np.isin(listed, plan.timeline.times).all():
        raise ValueError(
            f"The saved times of {stored.path} are fixed up to t_end = {plan.timeline.t_end}; "
            "ask for new ones only with a t_end beyond that."
        )


def _longer(
    plan: Plan, stored: Real, t_end: float, save_at: ArrayLike | None, save_every: float | None
) -> Plan:
    old = plan.timeline
    if save_at is None and save_every is None:
        save_every = plan.save_every
    if save_at is None:
        # Regular times count from the first start, as those of an unbroken run would.
        origin = float(stored[0]) if plan.earlier_frames else old.t0
        wanted = Timeline.plan(origin, t_end, old.dt, save_every=save_every)
    else:
        wanted = Timeline.plan(old.t_end, t_end, old.dt, save_at, save_every)
    slack = _SAME_TIME * max(abs(wanted.t0), abs(old.t_end))
    beyond = (wanted.times - old.t_end) * wanted.direction > slack
    new = wanted.times[beyond | (wanted.times == t_end)]
    timeline = Timeline.plan(old.t0, t_end, old.dt, np.concatenate([old.times, new]))
    return replace(plan, timeline=timeline, save_every=save_every and float(save_every))
