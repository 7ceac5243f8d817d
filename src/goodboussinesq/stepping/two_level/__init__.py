"""The two-level method: steps for the long waves, and a closed form for the short ones."""

from .short_waves import SEAM
from .stepper import TwoLevel

__all__ = ["SEAM", "TwoLevel"]
