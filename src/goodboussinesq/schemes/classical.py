"""The nonlinear term as classical schemes see it: u_t = iωu + N(u, t)."""

from .symbols import Symbols
from .terms import Terms, product, store


def force(step: Symbols, u: Terms, fraction: float) -> Terms:
    """N = −iB·(⟦ž·ž⟧ + 2c·ž) at `fraction` of the step, in two real transforms."""
    z = store(u.real)
    return -1j * step.B * store(product(z, z) + step.mean(fraction) * (2 * z))
