"""The energy and the momentum. In both, y is the antiderivative of z_t less its mean."""

import numpy as np
from numpy.typing import ArrayLike

from ..core import Complex, Equation, Grid, Real
from .modes import coefficients, fields, multiplicity, wavenumbers, weighted_power

_STANDARD = Equation()


def _reciprocal(k: Real) -> Real:
    return np.concatenate([[0.0], 1 / k[1:]])


def _mean_cube(grid: Grid, modes: Complex) -> Real:
    """The mean of the cube of the modes 0 < |j| < n/2, which are those that form products."""
    from scipy.fft import next_fast_len

    top = (grid.n - 1) // 2
    points = next_fast_len(3 * top + 1, real=True)
    padded = np.zeros((*modes.shape[:-1], points // 2 + 1), dtype=np.complex128)
    padded[..., 1 : top + 1] = modes[..., 1 : top + 1]
    wave = np.fft.irfft(padded, points, norm="forward")
    total: Real = np.einsum("...x,...x,...x->...", wave, wave, wave)
    return total / points


def energy(grid: Grid, z: ArrayLike, zt: ArrayLike, equation: Equation = _STANDARD) -> Real:
    """The energy ∫ (y² + beta·z² + alpha·z_x²)/2 + gamma·z³/3 dx, with y_x = z_t − mean z_t.

    It is conserved when z_t has mean 0. The cubic term is free of aliasing, so that the dealiased
    equations conserve it too, however rough the data.

    Parameters
    ----------
    grid : Grid
    z, zt : array_like, shape (..., n)
    equation : Equation

    Returns
    -------
    ndarray, shape (...)

    Examples
    --------
    >>> grid = Grid(16)
    >>> print(f"{energy(grid, np.cos(grid.x), np.zeros(16)) / np.pi:.6f}")
    1.000000
    """
    z, zt = fields(grid, z=z, zt=zt)
    if not isinstance(equation, Equation):
        raise TypeError(f"equation = {equation!r} is not an Equation; pass Equation(alpha, …).")
    k, count, modes = wavenumbers(grid), multiplicity(grid), coefficients(z)
    mean = modes[..., 0].real
    variance = weighted_power(modes, count * (k > 0))
    kinetic = weighted_power(coefficients(zt), count * _reciprocal(k) ** 2)
    elastic = weighted_power(modes, count * (equation.beta + equation.alpha * k**2))
    cubic = mean**3 + 3 * mean * variance + _mean_cube(grid, modes)
    return grid.length * ((kinetic + elastic) / 2 + equation.gamma * cubic / 3)


def momentum(grid: Grid, z: ArrayLike, zt: ArrayLike) -> Real:
    """The momentum ∫ z·y dx, where y has mean 0 and y_x = z_t − mean z_t. It is conserved.

    Parameters
    ----------
    grid : Grid
    z, zt : array_like, shape (..., n)

    Returns
    -------
    ndarray, shape (...)

    Examples
    --------
    >>> grid = Grid(16)
    >>> print(f"{momentum(grid, np.sin(grid.x), np.cos(grid.x)) / np.pi:.6f}")
    1.000000
    """
    z, zt = fields(grid, z=z, zt=zt)
    # Re(conj(z_k)·zt_k/(ik)) = Im(conj(z_k)·zt_k)/k
    cross = (coefficients(z).conj() * coefficients(zt)).imag
    weights = grid.length * multiplicity(grid) * _reciprocal(wavenumbers(grid))
    total: Real = np.einsum("...j,j->...", cross, weights)
    return total
