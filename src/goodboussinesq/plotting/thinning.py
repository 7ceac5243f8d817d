"""Reducing data to what a picture can show, without losing a narrow peak."""

import numpy as np

from ..core import Integer, Real

# Stretches along a curve: more than the pixels across a picture.
_STRETCHES = 2000


def stretches(n: int, count: int) -> Integer:
    """The first indices of at most `count` nearly equal stretches of n points."""
    count = min(n, count)
    return np.arange(count) * n // count


def extremes(values: Real, starts: Integer) -> tuple[Real, Real]:
    """The least and the greatest value in each stretch."""
    return np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)


def envelope(x: Real, y: Real, *, logarithmic: bool = False) -> tuple[Real, Real]:
    """The curve itself if it is short, or else one through both extremes of each stretch.

    The stretches are equally long on a linear, or else a logarithmic, axis of evenly spaced x.
    """
    if len(x) <= 2 * _STRETCHES + 100:
        return x, y
    if logarithmic:
        starts = np.unique(np.geomspace(1, len(x), _STRETCHES).astype(np.int64)) - 1
    else:
        starts = stretches(len(x), _STRETCHES)
    return np.repeat(x[starts], 2), np.column_stack(extremes(y, starts)).ravel()
