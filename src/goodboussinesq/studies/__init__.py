"""Convergence studies, and the regularity that the theorems ask for."""

from .convergence import converge
from .references import Reference
from .regularity import p, required_space
from .study import Curve, Study

__all__ = ["Curve", "Reference", "Study", "converge", "p", "required_space"]
