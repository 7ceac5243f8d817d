"""Cox and Matthews' fourth-order exponential Runge–Kutta method."""

from .classical import force
from .phi import phi_functions
from .scheme import Scheme
from .symbols import Symbols
from .terms import Terms


def advance(step: Symbols) -> Terms:
    u, tau = step.u, step.tau
    half = step.lasting(tau / 2)
    half_flow, half_weight = half.flow, half.phase_integral(-step.omega)
    phi1, phi2, phi3 = phi_functions(1j * tau * step.omega)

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
