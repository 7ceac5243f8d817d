"""Writing a run's file anew, from the old file and the journal."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..formats.streams import Array, Stream, missing
from . import layout
from .claim import Claim
from .formats import Format, UnreadableError, format_by_content, require_version
from .header import Checkpoint, Header, Ledger, Plan
from .journal import DamagedJournalError, Journal, open_journal, remove_journal
from .states import state_size
from .stored import StoredRun, open_run


class JournalWarning(UserWarning):
    """A journal could not be used, so the run goes on from the checkpoint in its file."""


class DisplacedError(OSError):
    """The file of a run is no longer the one that the run wrote."""

    def __init__(self, held: Claim) -> None:
        super().__init__(
            f"{held.path} was moved, removed or changed during the run. Put it back beside its "
            "journal and resume, or start again."
        )


def write_run(
    held: Claim,
    file_format: Format,
    header: Header,
    checkpoint: Checkpoint,
    blocks: layout.Blocks,
    before_rename: Callable[[], object] = lambda: None,
) -> None:
    """Replace the file by one with this checkpoint."""
    with held.draft() as draft:
        variables = layout.variables(header, blocks, checkpoint)
        file_format.codec.write(draft, layout.attributes(header, checkpoint), variables)
        before_rename()


def publish(held: Claim, journal: Journal) -> str:
    """Add what the journal holds to the file, and return the file's new revision."""
    with contextlib.ExitStack() as stack:
        try:
            file_format = format_by_content(held.path)
            old = stack.enter_context(open_run(held.path))
        except (FileNotFoundError, UnreadableError) as error:
            raise DisplacedError(held) from error
        base = old.checkpoint
        if base is None or base.revision != journal.base():
            raise DisplacedError(held)
        ledger = journal.ledger(old.header.members)
        header = _advanced(old.header, base.plan, ledger)
        checkpoint = Checkpoint(base.plan, ledger)

        def blocks(name: str) -> Iterable[Array]:
            if name == layout.STATE:
                size = state_size(header.grid.n)
                return (journal.state(member, size) for member in range(header.members))
            return _merged(name, old, base.ledger, journal, header, ledger)

        # Windows cannot rename over a file that is open.
        write_run(held, file_format, header, checkpoint, blocks, before_rename=stack.close)
    return checkpoint.revision


def _advanced(header: Header, plan: Plan, ledger: Ledger) -> Header:
    times = np.concatenate([header.times[: plan.earlier_frames], plan.timeline.times])
    blown_up = np.isfinite(ledger.blow_up_time)
    finished, steps = bool(ledger.finished.all()), max(int(ledger.step.max()), 0)
    if blown_up.all():
        last = plan.timeline.direction * (plan.timeline.direction * ledger.blow_up_time).max()
        steps = plan.timeline.steps_to(float(last))
    elif finished:
        steps = plan.timeline.steps
    return replace(
        header,
        # As in a Solution, a batch keeps every time even if all its members blow up.
        times=times if finished and header.batch else times[: ledger.frames.max()],
        steps=plan.earlier_steps + steps,
        finished=finished,
        blow_up_time=ledger.blow_up_time.reshape(header.batch) if blown_up.any() else None,
    )


def _merged(
    name: str, old: StoredRun, before: Ledger, journal: Journal, header: Header, after: Ledger
) -> Iterator[Array]:
    """For each member: the frames in the old file, those in the journal, and NaN for the rest."""
    size, stream = layout.frame_size(header, name), Stream(old.blocks(name))
    for member in range(header.members):
        had, has = int(before.frames[member]), int(after.frames[member])
        yield from stream.portions(had * size)
        stream.skip((len(old.header.times) - had) * size)
        yield from journal.get(name, member, range(had, has), size)
        yield from missing((len(header.times) - has) * size)


def recover(held: Claim) -> None:
    """Add to the file whatever a stopped run left in its journal, and remove the journal."""
    with open_run(held.path) as stored:
        revision = stored.checkpoint.revision if stored.checkpoint else None
    path, fault = held.beside("journal"), None
    if path.exists():
        try:
            with open_journal(held) as journal:
                require_version(path, journal.version())
                if journal.version() and journal.base() == revision:
                    publish(held, journal)
                elif journal.version():
                    fault = "was made for another file, or an earlier state of this one"
        except DamagedJournalError as error:
            fault = f"is damaged ({error})"
    if fault:
        message = f"{path} {fault}. It is dropped, and the checkpoint in {held.path.name} is used."
        warnings.warn(message, JournalWarning, stacklevel=3)
    remove_journal(held)
