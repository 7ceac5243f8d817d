"""The pieces in which a run is handed to workers, and handed back."""

from dataclasses import dataclass

from ..core import Complex, Real


@dataclass(frozen=True, eq=False)
class Start:
    """A member of a batch before its first step. `z` and `zt` have shape (n,)."""

    member: int
    z: Real
    zt: Real


@dataclass(frozen=True, eq=False)
class Cursor:
    """A member after `step` whole steps: all that is needed to go on, bit for bit.

    It does not depend on the end time, the backend or the number of threads.
    """

    member: int
    step: int
    frame: int
    """The index of the next saved time."""
    mean: float
    """The mean of z at t0."""
    drift: float
    """The mean of z_t."""
    shift: float
    """The part m of the mean that is in the linear flow, which fixes the meaning of u."""
    ceiling: float
    """A coefficient of u above this size counts as a blow-up."""
    modes: Complex
    """u and g for j = 1 to n // 2 in standard form, with shape (2, n // 2)."""


@dataclass(frozen=True, eq=False)
class Leg:
    """A stretch of one member's run: the frames it passed, and where it ended."""

    first_frame: int
    z: Real
    """Shape (frames, n). There may be no frames."""
    zt: Real
    cursor: Cursor
    """The last good state."""
    finished: bool
    """Whether the member has reached its goal, or has blown up."""
    blow_up_time: float | None = None
