"""The scheme `exact` in C, which sums over all pairs of modes and needs no program."""

import numpy as np

from ..core import Complex
from ..schemes.symbols import cis, frequency
from .base import Space, Status, Steps
from .extension import engine


def sum_directly(
    space: Space, tau: float, shift: float, modes: Complex, march: Steps, threads: int
) -> tuple[Status, int, Complex]:
    half = space.n // 2
    k = space.fundamental * np.arange(-half, half + 1.0)
    omega = frequency(k, shift)
    u = np.concatenate((modes[1, ::-1].conj(), [0], modes[0]))
    status, steps = engine.march_directly(
        march,
        space.n,
        space.dealias,
        tau,
        space.fundamental,
        flow=cis(tau * omega).view(np.float64),
        coupling=-(k**2) / np.where(k == 0, 1, omega),
        half_phase=cis(-tau * k**2 / 2).view(np.float64),
        u=u.view(np.float64),
        spare=np.empty(2 * len(u)),
    )
    return Status(status), steps, np.array([u[half + 1 :], u[half - 1 :: -1].conj()])
