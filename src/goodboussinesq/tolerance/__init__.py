"""Solving to a tolerance: the search for a scheme and a step."""

from .entry import Choice, choose, solve

__all__ = ["Choice", "choose", "solve"]
