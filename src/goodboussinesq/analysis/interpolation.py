"""Values between the points of the grid."""

import numpy as np

from ..core import Complex, Grid, Real
from .modes import coefficients, multiplicity, wavenumbers

__all__ = ["interpolate", "waves_at"]

_BLOCK = 2**20


def waves_at(grid: Grid, x: Real) -> Complex:
    """The w_j(x) in f(x) = Re Σ f_j·w_j(x), for j = 0 to n // 2 along a new last axis."""
    along = (x - grid.domain[0]) % grid.length
    phases = np.multiply.outer(along, wavenumbers(grid))
    return np.asarray(multiplicity(grid) * np.exp(1j * phases), np.complex128)


def interpolate(grid: Grid, values: Real, x: Real) -> Real:
    """The Fourier series of `values` at any x. Their last axis gives way to those of x."""
    modes, points, count = coefficients(values), x.ravel(), max(1, _BLOCK // grid.n)
    result = np.empty((*values.shape[:-1], len(points)))
    for start in range(0, len(points), count):
        block = slice(start, start + count)
        result[..., block] = np.einsum("...j,xj->...x", modes, waves_at(grid, points[block])).real
    return result.reshape(values.shape[:-1] + x.shape)
