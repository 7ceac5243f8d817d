"""Checked values that every layer shares."""

from . import checks
from .arrays import Complex, Integer, Real
from .equation import Equation
from .frame import Frame
from .grid import Grid, Profile, require_grid
from .resources import TooLargeError, format_bytes, require_memory, usable_cores
from .timeline import Timeline

__all__ = [
    "Complex",
    "Equation",
    "Frame",
    "Grid",
    "Integer",
    "Profile",
    "Real",
    "Timeline",
    "TooLargeError",
    "checks",
    "format_bytes",
    "require_grid",
    "require_memory",
    "usable_cores",
]
