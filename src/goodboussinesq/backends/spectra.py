"""Plain NumPy operations on coefficients, ordered j = 1 to n // 2 and then their negatives."""

import numpy as np

from ..core import Complex, Integer, Real
from .base import Space


def mode_numbers(space: Space) -> Integer:
    j = np.arange(1, space.n // 2 + 1)
    return np.concatenate((j, -j))


def wavenumbers(space: Space) -> Real:
    return np.concatenate((space.k, -space.k))


def conjugate(f: Complex) -> Complex:
    """The coefficients of the conjugate field."""
    return np.roll(f, len(f) // 2).conj()


def multiply(space: Space, p: Complex, q: Complex) -> Complex:
    """⟦p·q⟧. The Nyquist mode takes no part."""
    top, half = (space.n - 1) // 2, space.n // 2
    points = 3 * (top + 1) if space.dealias else space.n
    padded = np.zeros((2, points), dtype=complex)
    for row, f in zip(padded, (p, q), strict=True):
        row[1 : top + 1], row[: -top - 1 : -1] = f[:top], f[half : half + top]
    spectrum = np.fft.fft(np.fft.ifft(padded, norm="forward").prod(axis=0), norm="forward")
    result = np.zeros_like(p)
    result[:top], result[half : half + top] = spectrum[1 : top + 1], spectrum[: -top - 1 : -1]
    return result
