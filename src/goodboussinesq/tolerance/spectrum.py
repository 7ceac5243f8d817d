"""A solution's Fourier coefficients, weighted as the tolerance measures them."""

import numpy as np

from ..analysis.modes import coefficients, multiplicity, wavenumbers
from ..core import Complex, Real
from ..solution import Solution


def weighted(run: Solution, norm: float) -> Complex:
    """Shape (2, members, frames, modes): their 2-norms are ‖z‖_norm and ‖z_t‖_{norm−2}."""
    bracket = 1 + wavenumbers(run.grid) ** 2
    weight = np.sqrt(multiplicity(run.grid) * bracket**norm)
    spectra = np.array([coefficients(run.z) * weight, coefficients(run.zt) * (weight / bracket)])
    return spectra.reshape(2, -1, *spectra.shape[-2:])


def relative_power(part: Complex, whole: Complex) -> Real:
    """Each mode's squared share of the size of `whole`, with shape (members, frames, modes).

    The root of a sum of these bounds the measure, since a + b ≤ √(2a² + 2b²).
    """
    size = np.linalg.norm(whole, axis=-1, keepdims=True).sum(axis=0)
    power: Real = 2 * (np.abs(part / np.where(size > 0, size, 1)) ** 2).sum(axis=0)
    return power
