"""Between the user's z and z_t and the u and g of the scaled equation."""

import math

import numpy as np

from ..backends.base import Space
from ..core import Complex, Equation, Grid, Real
from ..core.equation import LEAST_STIFFNESS
from ..schemes.symbols import frequency

__all__ = ["Variables"]

# A mean that drifts is followed by a shift m on a ladder: 1 + 2m = exp(rung·_RUNG) for the standard
# equation, and 2m = sinh(rung·_RUNG) for others. The ladder depends on no end time, saved time or
# restart, and its switching points are irrational, so that no round input lands on one.
_RUNG = 1 / 16
_ROUNDING = 1e-12
# Blow-up is faster than exponential, so its time hardly depends on this factor.
_BLOW_UP_FACTOR = 1e8
_LARGEST_SCALE = 1e100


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

    def shift_for(self, mean: Real, drift: Real, elapsed: Real) -> Real:
        """The part of the scaled mean + drift·elapsed to put into the linear flow."""
        equation = self.space.equation
        # The standard equation leaves the rest of a lower mean in c(t).
        lowest = (LEAST_STIFFNESS - 1) / 2 if equation.is_default else -_LARGEST_SCALE
        # Members whose means are mere rounding error can share their multipliers.
        steady = np.where(np.abs(mean) > _ROUNDING, np.maximum(mean, lowest), 0.0)
        if not (drifts := np.abs(drift) > _ROUNDING).any() or equation.degree == 1:
            return steady
        now = np.minimum(np.maximum(mean + drift * elapsed, lowest), _LARGEST_SCALE)
        up, down = (np.log1p, np.expm1) if equation.is_default else (np.arcsinh, np.sinh)
        return np.where(drifts, down(_RUNG * np.rint(up(2 * now) / _RUNG)) / 2, steady)

    def ceiling(self, modes: Complex, mean: Real) -> Real:
        """For each member, the size of u that counts as a blow-up."""
        scale = np.maximum(np.abs(modes).max(axis=(1, 2)), np.abs(mean))
        linear = self.space.equation.degree == 1  # it may grow, but only exponentially
        least = _LARGEST_SCALE if linear else max(self.space.fundamental**2, 1)
        ceiling: Real = _BLOW_UP_FACTOR * np.minimum(np.maximum(scale, least), _LARGEST_SCALE)
        return ceiling

    def standard(self, spectra: Complex) -> Complex:
        """The standard equation's coefficients j = 0, 1, … of z and z_t, which axis −2 holds."""
        _, clock, height, offset = self.scaling
        scaled: Complex = spectra * np.array([[height], [height / clock]])
        scaled[..., 0, 0] += offset
        return scaled

    def zt_weight(self, shift: Real) -> Real:
        """ω for each member and mode, in the user's time."""
        return frequency(self.space.k, shift[:, None], self.space.equation) * self.scaling.time

    def to_modes(self, fields: Real, shift: Real) -> Complex:
        """u and g = ž ∓ i·ž_t/ω for j = 1 to n // 2, from z and z_t of shape (members, 2, n)."""
        spectra = np.fft.rfft(fields, norm="forward")[..., 1:] * self.scaling.height
        even, odd = spectra[:, 0], spectra[:, 1] * (1j / self.zt_weight(shift))
        return np.stack([even - odd, even + odd], axis=1)

    def to_values(self, modes: Complex, shift: Real, means: Real) -> Real:
        """The inverse of `to_modes`. `means` has shape (members, 2)."""
        u, g = modes.swapaxes(0, 1) * (0.5 / self.scaling.height)
        spectra = np.empty((*means.shape, u.shape[-1] + 1), dtype=complex)
        spectra[..., 0] = means
        spectra[:, 0, 1:] = u + g
        spectra[:, 1, 1:] = 1j * self.zt_weight(shift) * (u - g)
        return np.fft.irfft(spectra, self.space.n, norm="forward")

    def reshift(self, modes: Complex, old: Real, new: Real) -> Complex:
        """The same z and z_t, for another linear flow."""
        u, g = modes.swapaxes(0, 1) / 2
        odd = (g - u) * (self.zt_weight(old) / self.zt_weight(new))
        return np.stack([u + g - odd, u + g + odd], axis=1)
