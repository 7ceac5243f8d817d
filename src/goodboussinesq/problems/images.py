"""A wave on the line, summed over its periodic images. The sum is exact while they do not touch."""

import math

import numpy as np

from ..core import Grid, Real

# Crests a distance d apart interact like exp(−w·d), which is rounding at w·d = 30.
APART = 30.0


def images(grid: Grid, centre: float, w: float) -> Real:
    """x − centre, one row for each periodic image that a tail exp(−w·|x|) reaches."""
    length = grid.length
    count = min(math.ceil(APART / (w * length)) + 1, 64)
    nearest = (grid.x - centre + length / 2) % length - length / 2
    return nearest + length * np.arange(-count, count + 1)[:, None]
