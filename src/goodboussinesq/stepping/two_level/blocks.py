"""Products of a field that has few modes with one that has many, by overlap-save.

Such a product moves each mode only a little way, so it can be formed block by block of modes. The
transforms are then short, and the rounding error of a block is in proportion to its own modes.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ...core import Complex

_REACHES_A_BLOCK = 16


class Blocks:
    """For `modes` consecutive modes, and factors whose own modes have |j| < reach."""

    def __init__(self, modes: int, reach: int) -> None:
        self.modes, self.reach = modes, reach
        self.size = 1 << (min(_REACHES_A_BLOCK * reach, modes + 2 * reach) - 1).bit_length()
        self.stride = self.size - 2 * reach

    def factor(self, spectrum: Complex) -> np.ndarray:
        """The values of a real factor, from its modes j = 0, 1, …; shape (members, 1, size)."""
        return np.fft.irfft(spectrum, self.size, norm="forward")[..., None, :]

    def values(self, modes: Complex) -> Complex:
        """The values of each block of modes, with shape (members, blocks, size)."""
        count = math.ceil(self.modes / self.stride)
        padded = np.zeros((len(modes), count * self.stride + 2 * self.reach), complex)
        padded[:, self.reach : self.reach + self.modes] = modes
        row, item = padded.strides
        windows = as_strided(
            padded, (len(modes), count, self.size), (row, self.stride * item, item)
        )
        return np.fft.ifft(windows, norm="forward")

    def coefficients(self, values: Complex) -> Complex:
        """The inverse of `values`. The ends of each block have wrapped around, and are dropped."""
        blocks = np.fft.fft(values, norm="forward")[..., self.reach : -self.reach]
        return blocks.reshape(len(values), -1)[:, : self.modes]
