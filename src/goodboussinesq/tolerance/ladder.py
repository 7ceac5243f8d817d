"""Runs of one scheme with ever more steps, and what their differences say of the last one's error.

Modes that a step resolves converge at up to the scheme's order. The rest converge slowly and
unevenly, and can hide behind the first kind, so the two are extrapolated apart.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..analysis import size
from ..analysis.modes import coefficients, multiplicity, wavenumbers
from ..arrays import Real
from ..schemes import Scheme
from ..solution import Solution

_SAFETY = 1.6
_LOWEST_ORDER = 0.2
_RESOLVED_PHASE = 3.0  # a step resolves a mode that turns by less than this in it


class _Difference(NamedTuple):
    """Between two successive runs."""

    ratio: float
    """Of their steps."""
    power: Real
    """Squared and relative, for each saved state and each octave of modes."""

    def size(self, octaves: np.ndarray) -> float:
        return math.sqrt(self.power[:, octaves].sum(axis=1).max())


def _octave_starts(n: int) -> list[int]:
    return [2**power for power in range((n // 2).bit_length())]


def _relative_power(coarse: Solution, fine: Solution, norm: float) -> Real:
    grid = fine.grid
    bracket = 1 + wavenumbers(grid) ** 2
    scale = size(grid, fine.z, fine.zt, norm).reshape(-1, 1)
    power = np.zeros((len(scale), len(_octave_starts(grid.n))))
    for a, b, r in (coarse.z, fine.z, norm), (coarse.zt, fine.zt, norm - 2):
        change = coefficients((a - b).reshape(-1, grid.n) / np.where(scale > 0, scale, 1))
        weighted = np.abs(change) ** 2 * (multiplicity(grid) * bracket**r)
        # The error is the sum of two norms, which is at most √2 times their root sum of squares.
        power += 2 * np.add.reduceat(weighted, _octave_starts(grid.n), axis=1)
    return power


def _resolved_octaves(run: Solution, dt: float) -> np.ndarray:
    tops = np.minimum(2 * np.array(_octave_starts(run.grid.n)) - 1, run.grid.n // 2)
    k = wavenumbers(run.grid)[tops]
    omega = k * np.sqrt(run.equation.alpha * k**2 + abs(run.equation.beta))
    resolved: np.ndarray = dt * omega < _RESOLVED_PHASE
    return resolved


def _observed_order(
    earlier: _Difference, later: _Difference, octaves: np.ndarray, highest: float
) -> float:
    """The p for which errors C·dt^p would differ as the runs do, within reason."""
    p = np.linspace(_LOWEST_ORDER, highest, 40)
    shrinkage = (earlier.ratio**p - 1) / (1 - later.ratio**-p)
    if later.size(octaves) == 0:
        return highest
    return float(np.interp(earlier.size(octaves) / later.size(octaves), shrinkage, p))


@dataclass
class Ladder:
    scheme: Scheme
    rough_order: float
    """The most that is credited to unresolved modes."""
    steps: int = 0
    """Those of the latest run."""
    solution: Solution | None = None
    """The latest run, unless it blew up."""
    differences: list[_Difference] = field(default_factory=list)
    parts: list[tuple[float, float]] = field(default_factory=list)
    """The error and the order of the resolved and the unresolved modes, after three runs."""

    def add(self, steps: int, run: Solution, norm: float) -> None:
        ratio, previous = steps / max(self.steps, 1), self.solution
        self.steps, self.parts = steps, []
        self.solution = run if run.blow_up_time is None else None
        if previous is None or self.solution is None:
            self.differences.clear()
            return
        self.differences.append(_Difference(ratio, _relative_power(previous, run, norm)))
        if len(self.differences) < 2:
            return
        earlier, later = self.differences[-2:]
        resolved = _resolved_octaves(run, previous.dt)
        for octaves, highest in (resolved, self.scheme.order), (~resolved, self.rough_order):
            order = _observed_order(earlier, later, octaves, highest)
            self.parts.append((_SAFETY * later.size(octaves) / (ratio**order - 1), order))

    @property
    def error(self) -> float:
        """The estimated error of the latest run, or infinity if there is no estimate yet."""
        return math.hypot(*(error for error, _ in self.parts)) if self.parts else math.inf

    def steps_for(self, tol: float) -> float:
        """The steps at which the estimate should come under `tol`, if the orders seen hold."""
        earlier, later = self.differences[-2:]
        everything = np.ones(later.power.shape[1], dtype=bool)
        order = _observed_order(earlier, later, everything, self.scheme.order)
        return float(self.steps * (self.error / tol) ** (1 / order))
