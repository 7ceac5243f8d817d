"""Fast low-regularity integrators for the periodic "good" Boussinesq equation."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import schemes
from .averages import statistics
from .backends.compatibility import require_matching_pyfftw
from .core import Ending, Equation, Frame, Grid, Series, TrustWarning
from .ensemble import Statistics
from .errors import BlowUpError, ConvergenceError, ResolutionWarning, ToleranceError
from .integrator import Integrator
from .kernel_check import kernel_error
from .solution import Solution

if TYPE_CHECKING:
    from . import analysis, io, plotting, problems, studies
    from .io import load
    from .tolerance import Tolerance, solve

__version__ = "0.1.0"
__all__ = [
    "BlowUpError",
    "ConvergenceError",
    "Ending",
    "Equation",
    "Frame",
    "Grid",
    "Integrator",
    "ResolutionWarning",
    "Series",
    "Solution",
    "Statistics",
    "Tolerance",
    "ToleranceError",
    "TrustWarning",
    "analysis",
    "io",
    "kernel_error",
    "load",
    "plotting",
    "problems",
    "schemes",
    "solve",
    "statistics",
    "studies",
]

require_matching_pyfftw()

if not TYPE_CHECKING:
    _HOMES = {"load": "io", "solve": "tolerance", "Tolerance": "tolerance"}

    def __getattr__(name):
        """Import the upper layers at their first use, so that `import goodboussinesq` is light."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f".{_HOMES.get(name, name)}", __name__)
        return getattr(module, name) if name in _HOMES else module

    def __dir__():
        return sorted({*globals(), *__all__})
