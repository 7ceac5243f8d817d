"""Between the user's z and z_t and the u and g of the standard equation."""

import math

import numpy as np

from ..backends.base import Space
from ..core import Complex, Equation, Grid, Real
from ..schemes.symbols import frequency

# A mean that drifts is followed by a shift on the ladder 1 + 2m = exp(rung·_RUNG). The ladder
# depends on no end time, saved time or restart, and its switching points are irrational, so
# that no round input lands on one.
_RUNG = 1 / 16
_LEAST_STIFFNESS = 1 / 8  # the least 1 + 2m; the rest of a lower mean stays in c(t)
_ROUNDING = 1e-12


def shift_for(mean: Real, drift: Real, elapsed: Real) -> Real:
    """The part of the standard equation's mean + drift·elapsed to put into the linear flow."""
    lowest = (_LEAST_STIFFNESS - 1) / 2
    # Members whose means are mere rounding error can share their multipliers.
    steady = np.where(np.abs(mean) > _ROUNDING, np.maximum(mean, lowest), 0.0)
    if not (drifts := np.abs(drift) > _ROUNDING).any():
        return steady
    stiffness = np.log1p(2 * np.minimum(np.maximum(mean + drift * elapsed, lowest), 1e100))
    return np.where(drifts, np.expm1(_RUNG * np.rint(stiffness / _RUNG)) / 2, steady)


class Variables:
    """The change of variables for one grid and one equation."""

    def __init__(self, grid: Grid, equation: Equation, dealias: bool) -> None:
        self.scaling = equation.scaling(grid.length)
        fundamental = 2 * math.pi / grid.length / self.scaling.space if self.scaling.space else 0
        if not (1e-30 < fundamental < 1e30 and 1e-100 < abs(self.scaling.height) < 1e100):
            raise ValueError(
                f"{equation} on a period of {grid.length} is beyond the range of float64; "
                "choose units in which these numbers are nearer 1."
            )
        self.space = Space(grid.n, fundamental, dealias, equation.scaled(grid.length))

    def _zt_weight(self, shift: Real) -> Real:
        return frequency(self.space.k, shift[:, None], self.space.equation) * self.scaling.time

    def to_modes(self, fields: Real, shift: Real) -> Complex:
        """u and g = ž ∓ i·ž_t/ω for j = 1 to n // 2, from z and z_t of shape (members, 2, n)."""
        spectra = np.fft.rfft(fields, norm="forward")[..., 1:] * self.scaling.height
        even, odd = spectra[:, 0], spectra[:, 1] * (1j / self._zt_weight(shift))
        return np.stack([even - odd, even + odd], axis=1)

    def to_values(self, modes: Complex, shift: Real, means: Real) -> Real:
        """The inverse of `to_modes`. `means` has shape (members, 2)."""
        u, g = modes.swapaxes(0, 1) * (0.5 / self.scaling.height)
        spectra = np.empty((*means.shape, u.shape[-1] + 1), dtype=complex)
        spectra[..., 0] = means
        spectra[:, 0, 1:] = u + g
        spectra[:, 1, 1:] = 1j * self._zt_weight(shift) * (u - g)
        return np.fft.irfft(spectra, self.space.n, norm="forward")

    def reshift(self, modes: Complex, old: Real, new: Real) -> Complex:
        """The same z and z_t, for another linear flow."""
        u, g = modes.swapaxes(0, 1) / 2
        odd = (g - u) * (self._zt_weight(old) / self._zt_weight(new))
        return np.stack([u + g - odd, u + g + odd], axis=1)
