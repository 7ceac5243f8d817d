"""Deuflhard's trigonometric integrator, which is Strang splitting: half kick, flow, half kick.

A kick changes z_t alone, so the half kicks of two successive steps merge into one.
"""

from .classical import force
from .scheme import Scheme
from .symbols import Symbols
from .terms import Terms


def half_kick(step: Symbols) -> Terms:
    return step.u + step.tau / 2 * force(step, step.u, 0)


def advance(step: Symbols) -> Terms:
    v = step.flow * step.u
    return v + step.tau * force(step, v, 1)


SCHEME = Scheme("deuflhard", advance, order=2, absorbs_mean=True, transforms=1, stagger=half_kick)
