"""Tells when the cutoff is too low for the two-level method to hold at all.

Each sign is a squared error in H¹. `long` and `short` are the two levels' states.
"""

import numpy as np
from numpy.typing import NDArray

from ...core import Complex, Real
from .short_waves import SEAM, Dressing, ShortWaves, stiffness

LARGEST_DOUBT = 3e-3
"""Of a frame's size in H¹. Below it, an error is that of any scheme with too long a step."""
_ROUNDING = 1e-10  # of the mean: waves below it are noise, which is carried as it comes


def overrun(
    dressing: Dressing, long: Complex, short: Complex, y: Complex, t: Real, s: Real
) -> NDArray[np.bool_]:
    """Which members show signs of an error above `LARGEST_DOUBT`. s is the least so far."""
    waves = dressing.waves
    free_power = (y.real**2 + y.imag**2) * (waves.kept * waves.k**2 / 2)
    size = _power(waves.k_long[1:], long[..., 1:]) + free_power.sum(axis=-1)
    size += (_ROUNDING * s[:, 0] * waves.k_long[-1]) ** 2
    doubt = _at_the_seam(waves, long, short) + _past_the_seam(waves, long, short)
    doubt += _beyond_the_dressing(dressing, free_power, t, s)
    fine: NDArray[np.bool_] = doubt <= LARGEST_DOUBT**2 * size
    fine &= np.isfinite(size)
    return ~fine


def _power(k: Real, state: Complex) -> Real:
    power: Real = (np.abs(state) ** 2 * np.array([k**2, 1 / (1 + k**2)])).sum(axis=(1, 2))
    return power


def _at_the_seam(waves: ShortWaves, long: Complex, short: Complex) -> Real:
    """Just above the seam both levels compute the same modes. Energy that the long waves have
    sent up to there, as in a blow-up, is missing from the short ones."""
    both = slice(int(SEAM * waves.cutoff) + 1, int((1 + SEAM) / 2 * waves.cutoff) + 1)
    return _power(waves.k_long[both], long[..., both] - short[..., both])


def _past_the_seam(waves: ShortWaves, long: Complex, short: Complex) -> Real:
    """The harmonics of a few strong modes can leap that band. Waves V bind about (∂⁻¹V)²/4.

    What all the long waves bind must be there among the short ones. What those that belong to
    both levels bind is counted twice.
    """
    k, cutoff = waves.k_long, waves.cutoff
    # A standing wave may be flat just now, so its height a quarter of a period later counts too.
    omega = k[1:] * np.sqrt(k[1:] ** 2 + np.abs(stiffness(long)))
    half = np.zeros((2, 2, len(long), cutoff), complex)
    half[0, ..., 1:] = np.array([long[:, 0, 1:], long[:, 1, 1:] / omega]) / (2j * k[1:])
    half[1] = half[0] * (np.arange(cutoff) > SEAM / 2 * cutoff)
    above = np.arange(int(SEAM * cutoff) + 1, min(2 * cutoff, short.shape[-1] - 1))
    square = np.fft.irfft(half, 4 * cutoff, norm="forward") ** 2
    bound, twice = np.abs(np.fft.rfft(square, norm="forward")[..., above]).max(axis=1)
    there = np.hypot(np.abs(short[:, 0, above]), np.abs(short[:, 1, above]) / (k[1] * above) ** 2)
    wrong = np.maximum(bound - there, twice) * (k[1] * above)
    power: Real = 2 * (wrong**2).sum(axis=-1)
    return power


def _beyond_the_dressing(dressing: Dressing, free_power: Real, t: Real, s: Real) -> Real:
    """A free wave lacks the fourth term of the dressing and what the other short waves do to it.
    With a mean far below zero it would grow, not oscillate."""
    k2 = dressing.waves.k**2
    fourth = (np.abs(dressing.q1).max(axis=-1) ** 2 / k2) ** 2 / 24
    variance = (free_power / k2).sum(axis=-1, keepdims=True)
    mutual = (np.abs(t) * variance + np.sqrt(variance)) / (4 * k2)
    share = np.where(s < -3 / 4 * k2, 1, fourth + mutual)
    power: Real = (free_power * share**2).sum(axis=-1)
    return power
