"""Checked values that every layer shares."""

from . import checks
from .arrays import Complex, Integer, Real
from .cautions import ResolutionWarning, TrustWarning, warn
from .checks import Progress
from .ending import ENDING, NOT_STARTED, Ending, Endings, Positions, starting_positions, unfinished
from .equation import STANDARD, Equation, given_equation, require_equation
from .frame import Frame
from .grid import Grid, Profile, require_grid
from .html import html_table
from .progress import ProgressChoice, showing, terminal_bar
from .resources import TooLargeError, format_bytes, replacing, require_memory, usable_cores
from .timeline import SeriesTimes, Timeline
from .watch import Levels, Names, Quantity, Series, Watch

__all__ = [
    "ENDING",
    "NOT_STARTED",
    "STANDARD",
    "Complex",
    "Ending",
    "Endings",
    "Equation",
    "Frame",
    "Grid",
    "Integer",
    "Levels",
    "Names",
    "Positions",
    "Profile",
    "Progress",
    "ProgressChoice",
    "Quantity",
    "Real",
    "ResolutionWarning",
    "Series",
    "SeriesTimes",
    "Timeline",
    "TooLargeError",
    "TrustWarning",
    "Watch",
    "checks",
    "format_bytes",
    "given_equation",
    "html_table",
    "replacing",
    "require_equation",
    "require_grid",
    "require_memory",
    "showing",
    "starting_positions",
    "terminal_bar",
    "unfinished",
    "usable_cores",
    "warn",
]
