"""Warns when the grid, and not the step, limits the accuracy of a smooth solution."""

import warnings

import numpy as np

from ..core import Real
from ..errors import ResolutionWarning
from ..solution import Solution
from .spectrum import relative_power, weighted


def _power(run: Solution, norm: float) -> Real:
    spectra = weighted(run, norm)
    return relative_power(spectra, spectra)


def _decays_exponentially(power: Real) -> np.ndarray:
    """A power law loses the same factor in each octave. Smooth data loses more and more."""
    top = power.shape[-1]
    low, middle, high = (
        np.log2(power[..., max(1, top // 2**i) : max(2, 2 * top // 2**i)].mean(axis=-1) + 1e-300)
        / 2
        for i in (3, 2, 1)
    )
    steeper: np.ndarray = middle - high > 1.5 * np.maximum(low - middle, 0) + 0.5
    return steeper


def warn_if_under_resolved(start: Solution, run: Solution, tol: float, norm: float) -> None:
    """Rough data is taken as given on its grid, so only smooth data draws the warning."""
    top = slice(-max(2, run.grid.n // 20), None)
    tail = np.sqrt(_power(run, norm)[..., top].sum(axis=-1)).max(axis=-1)
    first_tail = np.sqrt(_power(start, norm)[:, 0, top].sum(axis=-1))
    smooth = (tail > 30 * first_tail) | _decays_exponentially(_power(start, 0)[:, 0])
    if (worst := tail.max(initial=0, where=smooth)) > tol:
        warnings.warn(
            f"The grid is too coarse for tol = {tol:g}: its highest modes hold {worst:.1e} of "
            f"the solution, and the error estimate covers the time step alone. "
            f"Try n = {2 * run.grid.n}.",
            ResolutionWarning,
            stacklevel=3,
        )
