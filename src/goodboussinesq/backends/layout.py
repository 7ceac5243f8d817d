"""Where the engine keeps each mode: the rows, columns and tiles of `csrc/program.h`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyfftw

from ..core import Integer, Real
from ..schemes.symbols import cis
from .extension import engine

# FFTW is fastest on powers of two, and nearly as fast on small multiples of one. On a few of
# those, though, the plan that it guesses takes twice as long as it should.
_LENGTHS = sorted(
    {odd << power for odd in (1, 3, 5, 7, 9) for power in range(14)}
    - {36, 144, 192, 288, 384, 576, 768, 1152}
)


def aligned(size: int) -> Real:
    """An unset array that vector instructions and FFTW can use at full speed."""
    array: Real = pyfftw.empty_aligned(size, np.float64, n=engine.ALIGNMENT)
    return array


def _preferred_columns(n: int) -> int:
    """Short rows suit FFTW, but many rows push a tile out of the first-level cache."""
    return min(max(n // 8, 32), 128) if n < 12288 else min(n // 32, 4096)


def _fast_length(least: float) -> int:
    return next(length for length in _LENGTHS if length >= least)


@dataclass(frozen=True)
class Layout:
    """Products are formed on rows·columns points, and FFTW transforms the rows."""

    n: int
    rows: int
    columns: int
    padded: bool

    @classmethod
    def choose(cls, n: int, dealias: bool) -> "Layout":
        """The split for a grid. It depends on nothing else, so neither does the rounding."""
        longest = 1.5 * _preferred_columns(n)
        if dealias:
            third = 2
            while n > 2 * third * longest:
                third *= 2
            splits = (cls(n, 3 * t, _fast_length(n / (2 * t)), True) for t in (third, 2 * third))
            return min(splits, key=lambda layout: layout.points)
        rows = 1 if n % 2 else 2
        while n % (2 * rows) == 0 and n > rows * longest:
            rows *= 2
        return cls(n, rows, n // rows, padded=False)

    @property
    def points(self) -> int:
        return self.rows * self.columns

    @property
    def batch(self) -> int:
        """The rows in one call of FFTW, whose kernels for short rows work on two at once."""
        return 2 if self.rows % 4 == 0 and self.columns <= 192 else 1

    def _tile_columns(self) -> Integer:
        tiles = self.columns // 2 // engine.LANES + 1
        return np.arange(tiles * engine.LANES).reshape(tiles, 1, engine.LANES)

    @cached_property
    def slots(self) -> Integer:
        """The mode j in each place of a table, or 0 where there is none."""
        span = self.points // 3 * 2 if self.padded else self.points
        column = self._tile_columns()
        j = column + np.arange(0, span, self.columns)[:, None]
        j = np.where(2 * j < span, j, j - span)
        return np.where((2 * column <= self.columns) & (2 * np.abs(j) <= self.n), j, 0).ravel()

    @cached_property
    def roots(self) -> Real:
        return cis(2 * np.pi / self.rows * np.arange(self.rows)).view(np.float64)

    @cached_property
    def twiddles(self) -> Real:
        """exp(2πi·column·row/points), with the rows in the order that the butterflies leave."""
        order = np.zeros(1, dtype=np.int64)
        while len(order) < (self.rows // 3 if self.padded else self.rows):
            order = np.concatenate((2 * order, 2 * order + 1))
        if self.padded:
            order = (3 * order + np.arange(3)[:, None]).ravel()
        angle = 2 * np.pi / self.points * (self._tile_columns() * order[:, None])
        twiddles = aligned(2 * angle.size)
        blocks = twiddles.reshape(-1, self.rows, 2, engine.LANES)
        blocks[:, :, 0], blocks[:, :, 1] = np.cos(angle), np.sin(angle)
        return twiddles
