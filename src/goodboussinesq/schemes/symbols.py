"""The symbols that a scheme's formula is written in."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import Complex, Real, checks
from .terms import Mean, Node, Terms, nodes_behind, store, terms_of

__all__ = ["Formula", "cis", "frequency", "phase_integral", "trace"]


def cis(angle: NDArray[np.floating[Any]]) -> Complex:
    """exp(i·angle)."""
    phase: Complex = np.exp(1j * angle)
    return phase


def principal_root(square: Real) -> Complex:
    """The square root that is positive, or a positive multiple of i."""
    root = np.sqrt(np.abs(square))
    return np.where(square < 0, 1j * root, root)


def frequency(k: Real, shift: Real | float) -> Real:
    """ω = √(k⁴ + (1 + 2m)k²), where m is the part of the mean in the linear flow."""
    return np.abs(k) * np.sqrt(k**2 + (1 + 2 * shift))


def phase_integral(phase: Real, tau: float) -> Complex:
    """J(φ) = ∫₀^τ exp(−isφ) ds, in the form that does not cancel for small τφ."""
    angle = tau * phase / 2
    nonzero = np.where(angle == 0, 1e-100, angle)
    integral: Complex = tau * np.sin(nonzero) / nonzero * cis(-angle)
    return integral


@dataclass(frozen=True, eq=False)
class Symbols:
    """What a formula knows about the step that it takes.

    Attributes
    ----------
    k : ndarray
        Wavenumbers, in no particular order. None is zero, so a formula may divide by them.
    tau : float
        The step, negative in a backward run.
    u : Terms
        ž − i·ž_t/ω at the start of the step, where ž is z less its mean.
    shift : float
        The part m of the mean that is in the linear flow.
    dealias : bool
        Whether products are free of aliasing, so that the product rule holds.
    """

    k: Real
    tau: float
    u: Terms
    shift: float
    dealias: bool

    @cached_property
    def g(self) -> Terms:
        """The conjugate of u."""
        return self.u.conj()

    @cached_property
    def omega(self) -> Real:
        """The frequency ω of the linear flow."""
        return frequency(self.k, self.shift)

    @property
    def B(self) -> Real:
        """−k²/ω."""
        return -(self.k**2) / self.omega

    @property
    def flow(self) -> Complex:
        """exp(iτω), the linear flow over the step."""
        return cis(self.tau * self.omega)

    @cached_property
    def E(self) -> Complex:
        """exp(−iτk²)."""
        return cis(-self.tau * self.k**2)

    def phase_integral(self, phase: Real) -> Complex:
        """J(φ), the integral of exp(−isφ) over the step."""
        return phase_integral(phase, self.tau)

    def mean(self, fraction: float) -> Mean:
        """The mean of z less `shift`, at this fraction of the whole step. Write `mean * terms`."""
        return Mean(checks.finite("fraction", fraction))

    def starting_from(self, u: Terms) -> "Symbols":
        """The symbols of a stage with another u."""
        return replace(self, u=store(u))

    def lasting(self, tau: float) -> "Symbols":
        """The symbols of a stage with another τ."""
        return replace(self, tau=tau)


Formula = Callable[[Symbols], Terms]


def trace(formula: Formula, k: Real, tau: float, shift: float, dealias: bool) -> tuple[Node, Terms]:
    """Record a formula on the wavenumbers k and −k. Returns the node of u, and the result."""
    state = Node()
    both = np.concatenate((k, -k))
    both.flags.writeable = False
    # Terms reject a multiplier that is not finite, with a better message than NumPy's warning.
    with np.errstate(all="ignore"):
        result: object = formula(Symbols(both, tau, terms_of(state, len(both)), shift, dealias))
    if not isinstance(result, Terms):
        raise TypeError(
            f"The scheme's formula returned {type(result).__name__}; "
            "return the next u, built from step.u."
        )
    if any(type(node) is Node and node is not state for node in nodes_behind([result])):
        raise ValueError(
            "The scheme's formula uses a field kept from another call, or from inside a fixed "
            "point; build the result from the step that is passed in."
        )
    return state, result
