"""The two-level method: steps for the long waves, and a closed form for the short ones."""

from .stepper import TwoLevel

__all__ = ["TwoLevel"]
