"""The two halves of a run: writing its first checkpoint, and going on from any checkpoint."""

import contextlib
import sqlite3
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core import Real, checks
from ..formats.streams import Stream
from ..integrator import Integrator
from ..stepping.executors import require_executor
from .claim import Claim, claim
from .formats import format_by_name
from .header import Checkpoint, Header, Ledger, Plan
from .journal import open_journal, remove_journal
from .layout import STATE, file_size
from .members import Members
from .publishing import DisplacedError, JournalWarning, publish, recover, write_run
from .recorder import Recorder, require_space_to_finish
from .states import pack_start, state_size
from .stored import open_run


@dataclass(frozen=True)
class Session:
    """How one sitting of a run is carried out. None of it changes the frames."""

    executor: Any
    progress: Callable[[float], object] | None
    checkpoint_every: float

    def __post_init__(self) -> None:
        checks.positive("checkpoint_every", self.checkpoint_every, "pass a number of seconds")
        checks.optional_function("progress", self.progress)
        require_executor(self.executor)


@contextlib.contextmanager
def claim_new(path: Path, overwrite: bool) -> Iterator[Claim]:
    """Claim the name of a run that has yet to begin."""
    format_by_name(path)
    with claim(path) as held:
        held.require_new(checks.flag("overwrite", overwrite))
        yield held


@contextlib.contextmanager
def claim_existing(path: Path) -> Iterator[Claim]:
    """Claim the file of an earlier run, and bring it up to date with its journal."""
    with claim(path) as held:
        if not held.path.exists():
            raise FileNotFoundError(
                f"{path} does not exist. Check the name; if its run was stopped before it wrote "
                "anything, start that again."
            )
        recover(held)
        yield held


def require_space_to_begin(held: Claim, n: int, plan: Plan, members: int) -> None:
    """Refuse a new run that the disk cannot hold."""
    # A file with no frames takes the place of any old one, and stays until the last replaces it.
    freed = held.path.stat().st_size if held.path.exists() else 0
    extra = file_size(n, members, frames=0) - freed
    require_space_to_finish(held, n, plan, Ledger.blank(members), extra)


def begin(
    held: Claim,
    name: Path,
    integrator: Integrator,
    plan: Plan,
    members: Members,
    initial: str | None = None,
    error_estimate: float | None = None,
) -> None:
    """Write a file that has no frames yet, and holds all that is needed to compute them."""
    header = Header(
        grid=integrator.grid,
        equation=integrator.equation,
        scheme=integrator.scheme.name,
        dt=integrator.dt,
        dealias=integrator.dealias,
        batch=members.batch,
        times=np.empty(0),
        steps=0,
        finished=False,
        error_estimate=error_estimate,
        seed=members.seed,
        initial=initial,
    )
    checkpoint = Checkpoint(plan, Ledger.blank(members.count))
    require_space_to_begin(held, header.grid.n, plan, members.count)

    def blocks(array: str) -> Iterable[Real]:
        rows = range(members.count if array == STATE else 0)
        return (pack_start(*members.start(member)) for member in rows)

    write_run(held, format_by_name(name), header, checkpoint, blocks)
    remove_journal(held)


def advance(held: Claim, integrator: Integrator, session: Session) -> None:
    """Compute what the file still lacks. However this ends, the file can be resumed."""
    with open_run(held.path) as stored:
        if stored.header.finished:
            return
        if stored.checkpoint is None:
            raise ValueError(
                f"{held.path} is a copy of an unfinished run, without its checkpoint; "
                "resume the run's own file."
            )
        header, checkpoint = stored.header, stored.checkpoint
    require_space_to_finish(held, header.grid.n, checkpoint.plan, checkpoint.ledger)
    try:
        _advance(held, header, checkpoint, integrator, session)
    except DisplacedError:
        raise
    except BaseException as error:
        # If this fails too, or is interrupted again, the journal stays for `resume`.
        with contextlib.suppress(OSError, ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore", JournalWarning)
            recover(held)
        if isinstance(error, ArithmeticError):  # The same step would fail again.
            error.add_note(f"The frames so far are in {held.path}.")
        else:
            error.add_note(f"The work so far is kept. To go on: goodboussinesq resume {held.path}")
        raise
    remove_journal(held)


def _advance(
    held: Claim, header: Header, checkpoint: Checkpoint, integrator: Integrator, session: Session
) -> None:
    progress = session.progress or (lambda _: None)
    with open_journal(held) as journal:
        with open_run(held.path) as stored:
            journal.create(checkpoint.revision)
            states, size = Stream(stored.blocks(STATE)), state_size(header.grid.n)
            for member in range(header.members):
                journal.put_member(member, checkpoint.ledger[member], states.take(size))
        journal.commit()
        recorder = Recorder(held, journal, header, checkpoint, session.checkpoint_every)
        legs = integrator._legs(checkpoint.plan.timeline, recorder, executor=session.executor)
        try:
            progress(recorder.fraction)
            for leg in legs:
                recorder.record(leg)
                progress(recorder.fraction)
        except sqlite3.Error:  # SQLite may have undone frames that the recorder has counted.
            raise
        except BaseException:
            recorder.commit()
            raise
        finally:
            legs.close()
        recorder.commit()
        publish(held, journal)
