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


def shift_for(mean: float, drift: float, elapsed: float) -> float:
    """The part of the standard equation's mean + drift·elapsed to put into the linear flow."""
    lowest = (_LEAST_STIFFNESS - 1) / 2
    if abs(drift) <= _ROUNDING:
        # Members whose means are mere rounding error can then share their multipliers.
        return max(mean, lowest) if abs(mean) > _ROUNDING else 0.0
    stiffness = math.log1p(2 * min(max(mean + drift * elapsed, lowest), 1e100))
    return math.expm1(_RUNG * round(stiffness / _RUNG)) / 2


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
        self.space = Space(grid.n, fundamental, dealias)

    def _zt_weight(self, shift: float) -> Real:
        return frequency(self.space.k, shift) * self.scaling.time

    def to_modes(self, z: Real, zt: Real, shift: float) -> Complex:
        """u and g = ž ∓ i·ž_t/ω, for j = 1 to n // 2."""
        even, odd = np.fft.rfft([z, zt], norm="forward")[:, 1:] * self.scaling.height
        odd *= 1j / self._zt_weight(shift)
        return np.array([even - odd, even + odd])

    def to_values(self, modes: Complex, shift: float, mean: float, drift: float) -> Real:
        """z and z_t, which have the means `mean` and `drift`, with shape (2, n)."""
        u, g = modes / (2 * self.scaling.height)
        spectra = np.empty((2, len(u) + 1), dtype=complex)
        spectra[:, 0] = mean, drift
        spectra[0, 1:] = u + g
        spectra[1, 1:] = 1j * self._zt_weight(shift) * (u - g)
        return np.fft.irfft(spectra, self.space.n, norm="forward")

    def reshift(self, modes: Complex, old: float, new: float) -> Complex:
        """The same z and z_t, for another linear flow."""
        if old == new:
            return modes
        u, g = modes / 2
        odd = (g - u) * (self._zt_weight(old) / self._zt_weight(new))
        return np.array([u + g - odd, u + g + odd])
