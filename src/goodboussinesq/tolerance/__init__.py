"""Solving to a tolerance: the search for a scheme and a step."""

from .advice import better_scheme
from .entry import solve
from .goal import Tolerance

__all__ = ["Tolerance", "better_scheme", "solve"]
