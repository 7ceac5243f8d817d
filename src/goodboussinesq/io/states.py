"""A member's state as one row of 4 + 2n numbers.

After the first step a row holds a Cursor: mean, drift, shift and ceiling, then the real and
imaginary parts of its modes. Before it, the row holds four zeros, then z and zt.
"""

import numpy as np

from ..core import Real
from ..stepping.legs import Cursor, Start
from .header import NOT_STARTED

_SCALARS = 4


def state_size(n: int) -> int:
    """The length of a row on a grid of `n` points."""
    return _SCALARS + 2 * n


def pack_start(z: Real, zt: Real) -> Real:
    """The row of a member that has not started."""
    return np.concatenate([np.zeros(_SCALARS), z, zt])


def pack_cursor(cursor: Cursor, n: int) -> Real:
    """The row of a member under way."""
    modes = np.ascontiguousarray(cursor.modes).view(np.float64).ravel()
    scalars = [cursor.mean, cursor.drift, cursor.shift, cursor.ceiling]
    return np.concatenate([scalars, modes, np.zeros(2 * n - modes.size)])


def unpack(row: Real, member: int, step: int, frame: int) -> Start | Cursor:
    """The inverse of `pack_start` and `pack_cursor`."""
    n = (row.size - _SCALARS) // 2
    if step == NOT_STARTED:
        return Start(member, *row[_SCALARS:].reshape(2, n))
    modes = row[_SCALARS : _SCALARS + 4 * (n // 2)].view(np.complex128).reshape(2, n // 2)
    mean, drift, shift, ceiling = map(float, row[:_SCALARS])
    return Cursor(member, step, frame, mean, drift, shift, ceiling, modes)
