"""Pictures of solutions and studies. Matplotlib is imported when the first one is drawn."""

from .animation import Animation, animate
from .curves import profiles, spectrum
from .drift import invariants
from .ensembles import mean_spectrum, spread
from .maps import spacetime
from .studies import convergence, work_precision
from .watched import series

__all__ = [
    "Animation",
    "animate",
    "convergence",
    "invariants",
    "mean_spectrum",
    "profiles",
    "series",
    "spacetime",
    "spectrum",
    "spread",
    "work_precision",
]
