"""Tells when the cutoff is too low for the two-level method to hold at all."""

import numpy as np
from numpy.typing import NDArray

from ...core import Complex, Real
from .short_waves import SEAM, Dressing

LARGEST_DOUBT = 3e-3
"""Of a frame's size in H¹. Below it, an error is that of any scheme with too long a step."""
_ROUNDING = 1e-10  # of the mean: waves below it are noise, which is carried as it comes


def overrun(
    dressing: Dressing, long: Complex, short: Complex, y: Complex, t: Real, s: Real
) -> NDArray[np.bool_]:
    """Which members show signs of an error above `LARGEST_DOUBT`. s is the least so far."""
    waves = dressing.waves
    k, cutoff = waves.k_long[1:], waves.cutoff
    weight = np.array([k, 1 / np.hypot(1, k)]) ** 2
    free_power = (y.real**2 + y.imag**2) * (waves.kept * waves.k**2 / 2)
    long_power = (np.abs(long[..., 1:]) ** 2 * weight).sum(axis=(1, 2))
    size = long_power + free_power.sum(axis=-1) + (_ROUNDING * s[:, 0] * k[-1]) ** 2

    # Just above the seam both levels compute the same modes. Energy that the long waves have
    # sent up to there, as in a blow-up, is missing from the short ones.
    both = slice(int(SEAM * cutoff) + 1, int((1 + SEAM) / 2 * cutoff) + 1)
    gap = np.abs(long[..., both] - short[..., both]) ** 2
    mismatch = (gap * weight[:, both.start - 1 : both.stop - 1]).sum(axis=(1, 2))

    # Higher up, a wave lacks the fourth term of the dressing and what the other short waves do
    # to it. With a mean far below zero it would grow, not oscillate.
    fourth = (np.abs(dressing.q1).max(axis=-1) ** 2 / waves.k**2) ** 2 / 24
    variance = (free_power / waves.k**2).sum(axis=-1, keepdims=True)
    mutual = (np.abs(t) * variance + np.sqrt(variance)) / (4 * waves.k**2)
    share = np.where(s < -3 / 4 * waves.k**2, 1, fourth + mutual)
    lacking = (free_power * share**2).sum(axis=-1)

    fine: NDArray[np.bool_] = np.isfinite(size) & (mismatch + lacking <= LARGEST_DOUBT**2 * size)
    return ~fine
