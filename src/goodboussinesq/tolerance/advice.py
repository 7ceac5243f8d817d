"""Which scheme would make more of a step that the user has chosen."""

import numpy as np

from ..core import Real
from ..schemes.rkn import RKN4
from ..schemes.two_level import RESOLVED_PHASE, TWO_LEVEL
from ..settings import Settings
from ..stepping.variables import Variables
from .ladder import lowest_wavenumber


def better_scheme(settings: Settings, z: Real) -> str | None:
    """One that beats a first-order scheme by far with this step, if the step suits it."""
    variables = Variables(settings.grid, settings.equation, settings.dealias)
    _, clock, height, offset = variables.scaling
    tau, mean = settings.dt * clock, z.mean(axis=-1, keepdims=True)
    amplitude = float(np.abs(height * (z - mean)).max())
    stiffness = float(np.abs(1 + 2 * (height * mean + offset)).max())
    if not np.ptp(z) or tau * lowest_wavenumber(amplitude, stiffness) ** 2 > RESOLVED_PHASE:
        return None
    if tau * variables.space.k[-1] ** 2 <= RESOLVED_PHASE:
        return RKN4.name
    return TWO_LEVEL.name if settings.dealias else None
