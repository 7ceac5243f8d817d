"""Random equations of the family, and an ODE solver's answer to them on the same modes."""

import numpy as np
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from goodboussinesq import Equation


def dop853(grid, equation, z0, zt0, t_end):
    """z and z_t at t_end. The Nyquist mode is a small wave on the mean."""
    n, e = grid.n, equation
    k = np.abs(grid.k[: n // 2 + 1])
    top, points = (n - 1) // 2 + 1, 16 * n
    f = np.polynomial.Polynomial(
        [0, 0, e.gamma, *(e.powers.get(p, 0) for p in range(3, 16))]
    ).trim()
    slope = f.deriv()

    def rates(t, state):
        z, zt = state.reshape(2, -1)
        values = np.fft.irfft(z[:top], points, norm="forward")
        pressure = np.fft.rfft(f(values), norm="forward")[: len(z)]
        pressure[top:] = slope(z[0].real) * z[top:]
        ztt = -(k**2) * (pressure + (e.alpha * k**2 + e.beta) * z + e.viscosity * zt)
        return np.concatenate((zt, ztt / (1 + e.inertia * k**2)))

    start = np.fft.rfft([z0, zt0], norm="forward").ravel()
    end = solve_ivp(rates, (0, t_end), start, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    return np.fft.irfft(end.reshape(2, -1), n, norm="forward")


def coefficient(low, high):
    return st.just(0.0) | st.floats(low, high).map(lambda x: round(x, 2))


@st.composite
def equations(draw):
    inertia = draw(coefficient(0, 2))
    return Equation(
        alpha=draw(coefficient(0.2, 2) if inertia else st.floats(0.2, 2)),
        beta=draw(coefficient(-2, 2)),
        gamma=draw(coefficient(-3, 3)),
        powers=draw(st.dictionaries(st.integers(3, 9), coefficient(-3, 3), max_size=3)),
        viscosity=draw(coefficient(0, 5)),
        inertia=inertia,
    )
