"""Which stepper carries out a run."""

from ..settings import Settings
from .stepper import Stepper
from .whole_grid import WholeGrid

__all__ = ["stepper_for"]


def stepper_for(settings: Settings) -> Stepper:
    """The stepper for these settings, which it checks."""
    return WholeGrid(settings.checked())
