"""Cox and Matthews' fourth-order exponential Runge–Kutta method."""

import math

import numpy as np

from ..core import Complex
from .classical import force
from .scheme import Scheme
from .symbols import Symbols
from .terms import Terms


def phi_functions(y: Complex) -> tuple[Complex, Complex, Complex]:
    """φ₁, φ₂ and φ₃, where φ_p(y) = Σ y^j/(j + p)!. Near 0 the closed forms would cancel."""
    phi1 = (np.exp(y) - 1) / y
    phi2 = (phi1 - 1) / y
    phi3 = (phi2 - 1 / 2) / y
    near = np.abs(y) < 1
    phi3[near] = np.polyval([1 / math.factorial(j + 3) for j in range(16, -1, -1)], y[near])
    phi2[near] = 1 / 2 + y[near] * phi3[near]
    phi1[near] = 1 + y[near] * phi2[near]
    return phi1, phi2, phi3


def advance(step: Symbols) -> Terms:
    u, tau = step.u, step.tau
    half = step.lasting(tau / 2)
    half_flow, half_weight = half.flow, half.phase_integral(-step.omega)
    phi1, phi2, phi3 = phi_functions(np.asarray(1j * tau * step.omega, dtype=complex))

    Nu = force(step, u, 0)
    a = half_flow * u + half_weight * Nu
    Na = force(step, a, 1 / 2)
    Nb = force(step, half_flow * u + half_weight * Na, 1 / 2)
    Nc = force(step, half_flow * a + half_weight * (2 * Nb - Nu), 1)
    return step.flow * u + tau * (
        (phi1 - 3 * phi2 + 4 * phi3) * Nu
        + (2 * phi2 - 4 * phi3) * (Na + Nb)
        + (4 * phi3 - phi2) * Nc
    )


SCHEME = Scheme("etdrk4", advance, order=4, absorbs_mean=True, transforms=4)
