"""Which stepper carries out a run."""

from ..schemes.table import find_scheme
from ..schemes.two_level import TwoLevelScheme
from ..settings import Settings
from .stepper import Stepper
from .two_level import TwoLevel
from .variables import Variables
from .whole_grid import WholeGrid

__all__ = ["stepper_for"]


def stepper_for(settings: Settings) -> Stepper:
    """The stepper for these settings, which it checks."""
    settings = settings.checked()
    scheme = find_scheme(settings.scheme)
    if isinstance(scheme, TwoLevelScheme):
        if not settings.dealias:
            raise ValueError(
                f"scheme = {scheme.name!r} forms no product on the grid, so it cannot alias; "
                "leave dealiasing on, or use 'rkn4'."
            )
        variables = Variables(settings.grid, settings.equation, dealias=True)
        tau = settings.dt * variables.scaling.time
        cutoff = scheme.cutoff_for(tau, variables.space.fundamental)
        if 2 * cutoff < settings.grid.n:
            return TwoLevel(settings, cutoff)
    return WholeGrid(settings)
