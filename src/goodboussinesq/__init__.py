"""Fast low-regularity integrators for the periodic "good" Boussinesq equation."""

from .equation import Equation
from .errors import BlowUpError
from .grid import Grid
from .solution import Frame, Solution

__all__ = ["BlowUpError", "Equation", "Frame", "Grid", "Solution"]
