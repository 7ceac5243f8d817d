"""Refines whichever scheme promises to reach the tolerance with the least work."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..errors import ToleranceError, raise_failure
from ..schemes import SCHEMES
from ..solution import Solution
from .ladder import Ladder

Attempt = Callable[[str, int, float], Solution]
"""Runs a scheme with a number of steps. It is told what share of the search's work that may be."""

_LEAST_GROWTH, _MOST_GROWTH = 1.3, 6.0
_AIM = 0.7  # of the tolerance, so that the next run is likely to be the last
_ROUNDING = 1e-12
_AGREEMENT = 0.01


def _rank(run: Solution) -> tuple[float, bool]:
    return run.error_estimate or 0.0, run.blow_up_time is not None


class Ladders(NamedTuple):
    """The candidates: the best on smooth data, the best on rough data, and the cheapest step."""

    smooth: Ladder
    rough: Ladder
    cheap: Ladder


def _ladders() -> Ladders:
    return Ladders(
        smooth=Ladder(SCHEMES["etdrk4"], independence=0.6, least_trend=0.3, classical=True),
        rough=Ladder(SCHEMES["lrei2"], independence=1.0, least_trend=1.1, classical=False),
        cheap=Ladder(SCHEMES["deuflhard"], independence=1.5, least_trend=2.0, classical=True),
    )


@dataclass
class Search:
    attempt: Attempt
    tol: float
    norm: float
    t0: float
    first_steps: int
    max_steps: int
    """For all the runs together."""
    multiple: int = 1
    """Steps that are a multiple of this land on every saved time."""
    ladders: Ladders = field(default_factory=_ladders)
    spent_steps: int = 0
    spent_transforms: float = 0
    best: Solution | None = None
    blow_ups: list[Solution] = field(default_factory=list)
    """The latest runs, if they blew up."""

    def _opening(self, ladder: Ladder) -> tuple[float, float]:
        """The steps of a ladder's first run, and their growth until it has an estimate."""
        if ladder is self.ladders.cheap:
            # Deuflhard's steps are so cheap that on a small grid it can resolve every mode.
            return 0.6 * self.ladders.smooth.needed[-1], _LEAST_GROWTH
        return self.first_steps, 2.0

    def _next_steps(self, ladder: Ladder) -> int:
        first, growth = self._opening(ladder)
        if not ladder.steps:
            return math.ceil(first)
        if ladder.error < math.inf:
            growth = ladder.steps_for(_AIM * self.tol) / ladder.steps
            if ladder.erratic:
                # An erratic error is only seen sharply beside a run of nearly the same step.
                growth /= _LEAST_GROWTH
            # Two even strides beat a long one followed by a short one.
            strides = math.ceil(math.log(max(growth, _LEAST_GROWTH), _MOST_GROWTH))
            growth = max(growth ** (1 / strides), _LEAST_GROWTH)
        unit = self.multiple if ladder.steps >= self.multiple else 1
        # Runs whose steps share a factor share resonances, and so errors that cancel.
        count = math.ceil(growth * ladder.steps / unit)
        while math.gcd(count, ladder.steps // unit) > 1:
            count += 1
        return count * unit

    def _steps_to_come(self, ladder: Ladder) -> float:
        """The steps that this ladder is expected to need, to meet the tolerance or to be judged."""
        if ladder.error < math.inf:
            # An erratic error takes two or three runs of the final size to confirm.
            return ladder.steps_for(self.tol, hopeful=True) * (2.5 if ladder.erratic else 1)
        if ladder.steps or ladder is self.ladders.smooth:
            return ladder.steps
        # The first scheme is the best on smooth data, so the others wait for signs of roughness.
        if not self.ladders.smooth.looks_rough:
            return math.inf
        first, growth = self._opening(ladder)
        return first * (1 + growth + growth**2)

    def _promise(self, ladder: Ladder) -> float:
        return ladder.scheme.transforms * self._steps_to_come(ladder)

    def _climb(self, ladder: Ladder, steps: int) -> None:
        work = steps * ladder.scheme.transforms
        ahead = ladder.steps_for(self.tol) if ladder.error < math.inf else 100 * steps
        share = work / (self.spent_transforms + max(work, ahead * ladder.scheme.transforms))
        run = self.attempt(ladder.scheme.name, steps, share)
        self.spent_steps += steps
        self.spent_transforms += work
        ladder.add(steps, run, self.norm)
        self.blow_ups = [*self.blow_ups[-2:], run] if run.blow_up_time is not None else []
        if self.best is None or (ladder.error, bool(self.blow_ups)) <= _rank(self.best):
            self.best = replace(run, error_estimate=ladder.error)

    def _raise_if_blown_up(self) -> None:
        """A blow-up is real once three runs agree on its time, and resolve it."""
        spans = [np.min(np.abs(np.asarray(run.blow_up_time) - self.t0)) for run in self.blow_ups]
        if not spans:
            return
        run, slack = self.blow_ups[-1], _AGREEMENT * spans[-1]
        if len(spans) == 3 and np.ptp(spans) <= slack and run.dt <= slack / 4:
            raise_failure(run.header, run)

    def _give_up(self, reason: str, remedy: str) -> ToleranceError:
        assert self.best is not None
        best = self.best
        if best.error_estimate != math.inf:
            state = f"has an estimated error of {best.error_estimate:.2g}"
        elif best.blow_up_time is None:
            state = "has no error estimate"
        else:
            state = "blew up, perhaps only because its step is too long"
        return ToleranceError(
            f"tol = {self.tol:g} was not reached: {reason}. The best result, which is kept, "
            f"{state} ({best.scheme}, dt = {best.dt:.3g}); {remedy}.",
            best,
        )

    def run(self) -> Solution:
        while True:
            left = self.max_steps - self.spent_steps
            in_reach = [each for each in self.ladders if self._steps_to_come(each) <= left]
            # With the tolerance out of reach, the rest goes to improving the best result.
            best = min(self.ladders, key=lambda each: each.error)
            ladder = min(in_reach, key=self._promise, default=best)
            steps = min(self._next_steps(ladder), left)
            if steps < max(1, _LEAST_GROWTH * ladder.steps):
                raise self._give_up(
                    f"the budget of max_steps = {self.max_steps} is spent",
                    "raise tol or max_steps, or lower norm",
                )
            before = ladder.error
            self._climb(ladder, steps)
            self._raise_if_blown_up()
            if self.best is not None and ladder.error <= self.tol:
                return self.best
            if before <= ladder.error < math.inf and before < _ROUNDING:
                raise self._give_up("smaller steps only add rounding error", "raise tol")
