"""Taking the legs of a run into the journal, and deciding when to commit and to publish."""

import math
import time
from collections.abc import Iterator

import numpy as np

from ..stepping.legs import Cursor, Leg, Start
from . import layout
from .claim import Claim
from .header import Checkpoint, Entry, Header, Ledger, Plan
from .journal import Journal
from .publishing import publish
from .states import pack_cursor, state_size, unpack

# Between two commits for new frames, and between two publications, the run works for this many
# times as long as one takes.
_WORK_RATIO = 20
# Seconds before the first publication, and the least between any two.
_PUBLISH_EVERY = 2.0
# The bytes a second assumed for the part of the file that has not yet been timed.
_WRITE_RATE = 1e8


class Recorder:
    """Keeps the journal of a run that goes on from `checkpoint`."""

    def __init__(
        self, held: Claim, journal: Journal, header: Header, checkpoint: Checkpoint, every: float
    ) -> None:
        self._held, self._journal, self._header, self._every = held, journal, header, every
        self._plan, self._ledger = checkpoint.plan, checkpoint.ledger
        self._done = sum(self._share(self._ledger[i]) for i in range(header.members))
        self._pending: dict[int, tuple[Entry, Cursor]] = {}
        self._news = False
        self._committed = self._published = time.monotonic()
        self._commit_cost = 0.0
        self._size = self._published_size = self._file_size(len(header.times))
        self._publish_cost = self._size / _WRITE_RATE

    @property
    def fraction(self) -> float:
        """How much of the run is done."""
        return self._done / (self._header.members * self._whole)

    def __length_hint__(self) -> int:
        # The integrator plans its transforms with more care for a larger batch.
        return int(np.count_nonzero(~self._ledger.finished))

    def __iter__(self) -> Iterator[Start | Cursor]:
        """Where each unfinished member stands."""
        for member in map(int, np.flatnonzero(~self._ledger.finished)):
            entry = self._ledger[member]
            row = self._journal.state(member, state_size(self._header.grid.n))
            yield unpack(row, member, entry.step, entry.frames - self._plan.earlier_frames)

    def record(self, leg: Leg) -> None:
        """Take in a leg, and commit or publish if that is due."""
        member, first = leg.cursor.member, self._plan.earlier_frames + leg.first_frame
        # Frames go in before the entry that counts them, so an interruption between loses none.
        if len(leg.z):
            for name in layout.SERIES:
                values = layout.series_values(self._header, name, leg.z, leg.zt)
                self._journal.put(name, member, first, values)
        blow_up_time = math.inf if leg.blow_up_time is None else leg.blow_up_time
        entry = Entry(first + len(leg.z), leg.cursor.step, leg.finished, blow_up_time)
        self._pending[member] = entry, leg.cursor
        if leg.finished:
            self._flush(member)
        self._done += self._share(entry) - self._share(self._ledger[member])
        self._ledger[member] = entry
        self._size = max(self._size, self._file_size(entry.frames))
        self._news |= leg.finished or len(leg.z) > 0

        waited = time.monotonic() - self._committed
        if waited >= self._every or (self._news and waited >= _WORK_RATIO * self._commit_cost):
            self.commit()
            if self._publication_is_due():
                self._publish()

    def commit(self) -> None:
        """Make a checkpoint of all that has been recorded."""
        began = time.monotonic()
        for member in list(self._pending):
            self._flush(member)
        self._journal.commit()
        self._committed, self._news = time.monotonic(), False
        self._commit_cost = self._committed - began

    def _flush(self, member: int) -> None:
        # The member stays pending until it is wholly written, so a commit after an interruption
        # writes it again and never keeps half of a state.
        entry, cursor = self._pending[member]
        self._journal.put_member(member, entry, pack_cursor(cursor, self._header.grid.n))
        del self._pending[member]

    def _publication_is_due(self) -> bool:
        cost = self._publish_cost + (self._size - self._published_size) / _WRITE_RATE
        if time.monotonic() - self._published < max(_PUBLISH_EVERY, _WORK_RATIO * cost):
            return False
        # The NaN that pad a batch must not take the room that the end of the run needs.
        reserve = _space_to_finish(self._header.grid.n, self._plan, self._ledger)
        return self.fraction < 1 and self._held.free_space() > self._size + reserve

    def _publish(self) -> None:
        began = time.monotonic()
        try:
            revision = publish(self._held, self._journal)
        except PermissionError:  # On Windows a reader has the file open. The journal keeps all.
            pass
        else:
            self._journal.rebase(revision)
        self._published, self._published_size = time.monotonic(), self._size
        self._publish_cost = self._published - began

    @property
    def _whole(self) -> int:
        return self._plan.timeline.steps + 1

    def _share(self, entry: Entry) -> int:
        return self._whole if entry.finished else max(entry.step, 0)

    def _file_size(self, frames: int) -> int:
        return layout.file_size(self._header.grid.n, self._header.members, frames)


def require_space_to_finish(
    held: Claim, n: int, plan: Plan, ledger: Ledger, extra: int = 0
) -> None:
    """Refuse a run that the disk cannot hold, along with `extra` bytes."""
    held.require_space(
        _space_to_finish(n, plan, ledger) + extra,
        f"A run of {len(ledger.frames) * plan.frames} frames of {n} points, with its journal,",
        "save fewer frames, free some space, or choose another disk",
    )


def _space_to_finish(n: int, plan: Plan, ledger: Ledger) -> int:
    """The bytes for a journal of the frames that are left, and for the finished file."""
    members = len(ledger.frames)
    left = plan.frames - int(ledger.frames.sum()) // members
    return layout.file_size(n, members, left) + layout.file_size(n, members, plan.frames)
