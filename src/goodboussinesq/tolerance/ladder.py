"""Runs of one scheme with ever more steps, and what they say of the latest one's error.

Modes that a step resolves converge steadily, and are extrapolated at the order that they show.
The error of the others is erratic, because each step size resonates with modes of its own. There
a mode counts as wrong in the latest run by its distance from the nearer of the two runs before.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..analysis.modes import wavenumbers
from ..core import Complex, Real
from ..schemes import Scheme
from ..solution import Solution
from .spectrum import relative_power, weighted

_STEADY_SAFETY, _ERRATIC_SAFETY = 1.5, 1.4
_LOWEST_ORDER = 0.3
_RESOLVED_PHASE = 3.0  # a step resolves a mode that turns by less than this in it


def _largest(power: Real, modes: np.ndarray | bool = True) -> float:
    return math.sqrt(power.sum(axis=-1, where=modes).max())


def _resolving_steps(run: Solution, steps: int) -> Real:
    """For each mode, the steps that it takes to resolve it."""
    k = wavenumbers(run.grid)
    omega = k * np.sqrt(run.equation.alpha * k**2 + abs(run.equation.beta))
    needed: Real = steps * run.dt * omega / _RESOLVED_PHASE
    return needed


def _missed_phase(run: Solution) -> Real:
    """What the nonlinear shift of each mode's frequency, about variance/k², adds up to.

    A low-regularity step that does not resolve a mode misses this, whatever its size.
    """
    alpha, gamma = run.equation.alpha, run.equation.gamma
    shift = gamma**2 * run.z.var(axis=-1).max() / alpha**1.5
    k = np.maximum(wavenumbers(run.grid), 2 * math.pi / run.grid.length)
    phase: Real = np.minimum(1, run.steps * run.dt * shift / (2 * k**2))
    return phase


@dataclass
class Ladder:
    scheme: Scheme
    independence: float
    """A run with ρ times fewer steps shares at most about ρ^−independence of the erratic error.
    It is calibrated on rough data of many kinds, and proved for none."""
    least_trend: float
    """The lowest order that a forecast assumes. It guides the search, and bounds no error."""
    classical: bool
    """Whether a mode that the step does not resolve counts as wholly wrong."""
    steps: int = 0
    """Those of the latest run."""
    error: float = math.inf
    """The estimate for the latest run. It takes three runs in a row without a blow-up."""
    erratic: bool = False
    """Whether unresolved modes hold most of the error."""
    needed: Real = field(default_factory=lambda: np.zeros(1))
    """For each mode, the steps that resolve it."""
    tail: Real = field(default_factory=lambda: np.zeros(1))
    """For each mode, the error that may hide in it and above it, until they are resolved."""
    counts: list[int] = field(default_factory=list)
    """The steps of those runs."""
    gaps: list[float] = field(default_factory=list)
    """The distance from each of them to the next."""
    spectra: list[Complex] = field(default_factory=list)
    """Of the last two."""

    def add(self, steps: int, run: Solution, norm: float) -> None:
        self.steps, self.error = steps, math.inf
        if run.blow_up_time is not None:
            self.counts, self.gaps, self.spectra = [], [], []
            return
        latest = weighted(run, norm)
        self.counts.append(steps)
        if self.spectra:
            to_previous = relative_power(latest - self.spectra[-1], latest)
            self.gaps.append(_largest(to_previous))
            if len(self.spectra) == 2:
                self.error = self._estimate(run, latest, to_previous)
                doubt = 1.0 if self.classical else _missed_phase(run)
                hidden = relative_power(latest, latest) * doubt**2
                self.tail = np.sqrt(hidden[..., ::-1].cumsum(axis=-1).max(axis=(0, 1)))[::-1]
                self.error = max(self.error, self.unseen)
        self.spectra = [*self.spectra[-1:], latest]

    def _estimate(self, run: Solution, latest: Complex, to_previous: Real) -> float:
        oldest, previous = self.spectra
        ratio = self.counts[-1] / self.counts[-2]
        self.needed = _resolving_steps(run, self.steps)
        resolved = self.needed < self.counts[-2]
        self.erratic = _largest(to_previous, ~resolved) > _largest(to_previous, resolved)
        if self.erratic:
            resolved[:] = False  # resonant modes disturb the resolved ones too

        gap = _largest(to_previous, resolved)
        earlier_gap = _largest(relative_power(previous - oldest, latest), resolved)
        steady = gap and gap / (ratio ** self._order(earlier_gap / gap) - 1)

        to_nearer = np.minimum(to_previous, relative_power(latest - oldest, latest))
        # A ladder that hardly converges may be sharing more than usual.
        independence = self.independence * min(1, self.trend / (2 * _LOWEST_ORDER))
        erratic = _largest(to_nearer, ~resolved) / (1 - ratio**-independence)
        # On a plateau, two runs can be close by chance, so the one before must be close as well.
        erratic = max(erratic, _largest(to_previous, ~resolved))
        return math.hypot(_STEADY_SAFETY * steady, _ERRATIC_SAFETY * erratic)

    def _order(self, shrinkage: float) -> float:
        """The p for which errors C·dt^p would shrink the last gap by this much, within reason."""
        p = np.linspace(_LOWEST_ORDER, self.scheme.order, 40)
        a, b, c = (count**-p for count in self.counts[-3:])
        return float(np.interp(shrinkage, (a - b) / (b - c), p))

    @property
    def trend(self) -> float:
        """The order over the last few runs, which is steadier than that of the last three."""
        counts, gaps = np.array(self.counts[-5:], dtype=float), np.array(self.gaps[-4:])
        # Errors C·dt^p leave the gaps C·(coarse^−p − fine^−p): find the p that fits them best.
        p = np.linspace(_LOWEST_ORDER, self.scheme.order, 40)[:, None]
        misfit = np.log(gaps + 1e-300) - np.log(counts[:-1] ** -p - counts[1:] ** -p)
        return float(p[np.argmin(misfit.var(axis=1)), 0])

    @property
    def unseen(self) -> float:
        """The error that all the runs may share, in the modes that none of them resolves."""
        return float(self.tail.max(initial=0, where=self.needed > self.steps))

    @property
    def looks_rough(self) -> bool:
        """Smooth data can be erratic at the longest steps too, but it converges fast."""
        if self.error == math.inf:
            return False
        return self.unseen >= self.error or (self.erratic and self.trend < self.scheme.order / 2)

    def steps_for(self, tol: float, hopeful: bool = False) -> float:
        """The steps at which the estimate should come under `tol`.

        A hopeful forecast expects the scheme's full order wherever the modes are resolved.
        """
        if self.erratic:
            # The last gap is about the error of the run before it, which an estimate overstates.
            order = max(self.trend, self.least_trend)
            steps = self.counts[-2] * (1.5 * self.gaps[-1] / tol) ** (1 / order)
            steps = min(steps, 2 * max(self.needed[-1], self.steps))
        else:
            order = self.scheme.order if hopeful else (self.trend + self.scheme.order) / 2
            steps = self.steps * (self.error / tol) ** (1 / order)
        return float(max(steps, self.steps, self.needed.max(initial=0, where=self.tail > tol)))
