"""One member's ever finer runs: what they say of the latest one's error, and which comes next."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..schemes.two_level import RESOLVED_PHASE, round_cutoff
from ..stepping.two_level import SEAM
from .candidates import WHOLE_GRID, Rung, round_steps
from .task import Task

SEEN_PHASE = 4.2
"""A mode that turns by more in a step on the whole grid counts as wholly wrong: runs with longer
steps can all miss the same shift of its frequency."""

_LEAST_GROWTH, _MOST_GROWTH = 1.5, 8.0  # of the steps
_LEAST_RISE, _MOST_RISE = 4 / 3, 2.5  # of the cutoff
FIRST_CUTOFF = 16
_CUTOFF_ORDER = 3  # a forecast expects the error to fall as this power of the cutoff
_SAFETY = 1.25


def lowest_wavenumber(amplitude: float, stiffness: float) -> float:
    """That of a cutoff whose waves are fast beside the nonlinearity and the mean."""
    return math.sqrt(16 * amplitude + 4 * stiffness)


@dataclass
class Ladder:
    task: Task
    amplitude: float
    stiffness: float
    lowest_cutoff: float
    top: int
    """The highest mode that counts: those above it hold a small part of the tolerance."""
    tried: list[Rung] = field(default_factory=list)
    rungs: list[Rung] = field(default_factory=list)
    """Those whose frames were kept."""
    gaps: list[float] = field(default_factory=list)
    """The distance from each of them to the next."""
    unseen: float = 0.0
    """The latest run's error of the kinds that the run before may share."""
    error: float = math.inf
    probes: int = 0
    """The steps that went to looking into a blow-up."""

    @classmethod
    def of(cls, task: Task, member: int, top: int) -> "Ladder":
        amplitude, stiffness = float(task.amplitude[member]), float(task.stiffness[member])
        lowest = lowest_wavenumber(amplitude, stiffness) / task.k[1]
        return cls(task, amplitude, stiffness, lowest, top)

    @property
    def spent(self) -> int:
        return self.probes + sum(rung.steps for rung in self.tried)

    def add(self, rung: Rung, gap: float, unseen: float, top: int) -> None:
        """`gap` is the distance to the run before, or infinite if they cannot be compared."""
        if math.isfinite(gap):
            self.gaps.append(gap)
        else:
            self.rungs, self.gaps, gap = [], [], math.inf
        self.rungs.append(rung)
        self.unseen, self.top = unseen, top
        self.error = self._share_of_gap() * gap + unseen

    def _share_of_gap(self) -> float:
        """The gap is about the error of the coarser run, and so bounds that of the finer.

        Only runs on the whole grid that resolve the modes, and show their order, are extrapolated.
        """
        last = self.rungs[-3:]
        if len(last) == 3 and not any(rung.cutoff for rung in last):
            order = 2 / 3 * WHOLE_GRID.order
            first, second, third = (rung.steps for rung in last)
            resolves = second >= self._resolving(RESOLVED_PHASE)
            if resolves and self.gaps[-2] >= self.gaps[-1] * (second / first) ** order:
                return float(max(2 / ((third / second) ** order - 1), 1 / 30))
        return _SAFETY

    def _resolving(self, phase: float) -> float:
        return self.task.steps_resolving(self.top, phase, self.stiffness)

    def _excess(self, order: float) -> float:
        """The latest error over the tolerance, if errors fall at this order in the steps."""
        if not self.gaps or self.rungs[-1] != self.tried[-1]:
            return 0.0
        coarse, fine = self.rungs[-2:]
        rise = (fine.cutoff / coarse.cutoff) ** 2 if fine.cutoff else fine.steps / coarse.steps
        return float(self.gaps[-1] / max(rise, 1) ** order / self.task.tol)

    def _first_steps(self) -> float:
        """Enough to follow the nonlinearity, whose rate is about its amplitude."""
        return min(3 + self.amplitude * self.task.duration, 1e4)

    def _on_whole_grid(self) -> Rung:
        if not self.tried:
            steps = max(self._first_steps(), self._resolving(_LEAST_GROWTH * SEEN_PHASE))
        elif (last := self.tried[-1]).cutoff:
            steps = max(last.steps, self._resolving(SEEN_PHASE))
        else:
            growth = min(self._excess(WHOLE_GRID.order) ** (1 / WHOLE_GRID.order), _MOST_GROWTH)
            steps = max(last.steps * max(growth, _LEAST_GROWTH), self._resolving(SEEN_PHASE))
        return Rung(round_steps(steps, self.task.intervals))

    def _on_two_levels(self) -> Rung:
        task = self.task
        if not self.tried:
            steps = self._first_steps()
            least = max(FIRST_CUTOFF, self.lowest_cutoff)
            cutoff = round_cutoff(max(least, task.mode_resolved(steps, RESOLVED_PHASE)))
        else:
            last = self.tried[-1]
            excess = _SAFETY * self._excess(_CUTOFF_ORDER / 2) + self.unseen / task.tol
            rise = np.clip(excess ** (1 / _CUTOFF_ORDER), _LEAST_RISE, _MOST_RISE)
            steps, wanted = _LEAST_GROWTH * last.steps, rise * last.cutoff
            if self.rungs[-1:] == [last] and self.top < SEAM * last.cutoff:
                # The long waves hold all that counts, so it is the step that must fall.
                growth = self._excess(last.scheme.order) ** (1 / last.scheme.order)
                steps, wanted = max(steps, last.steps * min(growth, _MOST_GROWTH)), last.cutoff + 1
            cutoff = last.cutoff
            while cutoff < wanted - 1e-9:
                cutoff = round_cutoff(4 / 3 * cutoff + 1e-9)
        steps = max(steps, task.steps_resolving(cutoff, RESOLVED_PHASE))
        return Rung(round_steps(steps, task.intervals), cutoff)

    def next_rung(self, max_steps: int) -> Rung | None:
        """The run that promises most, or None if the budget allows no finer one."""
        n, frames, left = self.task.grid.n, len(self.task.outline.times), max_steps - self.spent
        last, whole = self.tried[-1] if self.tried else None, self._on_whole_grid()
        if last is None or last.cutoff:
            split = self._on_two_levels()
            # The whole grid will take two runs, and must not be left until it is out of reach.
            pair = (1 + _LEAST_GROWTH) * whole.steps
            cheaper = 2 * split.cost(n, frames) < whole.cost(n, frames)
            prefer = (cheaper and not left - split.steps < pair <= left) or whole.steps > left
            if 2 * split.cutoff < n and prefer:
                if split.steps <= (left if last else left / 3):
                    return split
                if lesser := self._within(left):
                    return lesser
        if whole.steps <= (
            left if last else left / 3
        ):  # The first run must leave room for another.
            return whole
        # What is left goes to the best result that it can buy.
        if last is None:
            return Rung(max(1, left // 3))
        return Rung(left) if not last.cutoff and left >= _LEAST_GROWTH * last.steps else None

    def _within(self, left: int) -> Rung | None:
        """The highest cutoff that these steps resolve, if it is a real advance."""
        last, steps = (self.tried[-1], left) if self.tried else (Rung(0), max(1, left // 3))
        cutoff = round_cutoff(resolved := self.task.mode_resolved(steps, RESOLVED_PHASE))
        rises = _LEAST_RISE * last.cutoff - 1e-9 <= cutoff <= resolved < self.task.grid.n / 2
        return Rung(steps, cutoff) if rises and steps >= _LEAST_GROWTH * last.steps else None
