"""Pictures of solutions and studies. Matplotlib is imported when the first one is drawn."""

from .animation import animate
from .curves import profiles, spectrum
from .drift import invariants
from .maps import spacetime
from .studies import convergence, work_precision

__all__ = [
    "animate",
    "convergence",
    "invariants",
    "profiles",
    "spacetime",
    "spectrum",
    "work_precision",
]
