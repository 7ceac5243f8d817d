"""Solving to a tolerance: the search for a scheme and a step."""

from .entry import solve
from .goal import Tolerance

__all__ = ["Tolerance", "solve"]
