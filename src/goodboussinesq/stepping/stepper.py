"""One scheme on one grid: its backend, and the propagators that it has built."""

from dataclasses import dataclass

import numpy as np

from ..backends.base import Backend, March, Propagator, Status
from ..backends.direct import LARGEST_N
from ..backends.reference import ReferenceBackend
from ..core import Equation, Grid, require_memory
from ..schemes import Scheme
from ..schemes.symbols import Formula
from .variables import Variables

BACKENDS = ("c", "numpy")
BYTES_A_POINT = 800
"""An upper estimate of the working memory of one run."""
# A rough cost of one transform for each mode. It only sizes chunks and the planning effort.
_SECONDS_A_MODE = 1.5e-8


@dataclass(frozen=True)
class Method:
    """Everything that defines the steps, apart from their size. It is what gets pickled."""

    grid: Grid
    equation: Equation
    scheme: Scheme
    backend: str
    dealias: bool
    reproducible: bool


class Stepper:
    """Threads may share one. A copy, or a pickle, plans again."""

    def __init__(self, method: Method) -> None:
        n = method.grid.n
        if method.scheme.advance is None and n > LARGEST_N:
            raise ValueError(
                f"scheme = 'exact' takes O(n²) a step, and n = {n} is above its limit of "
                f"{LARGEST_N}; use a smaller n, or 'lrei1'."
            )
        self.method = method
        self.require_memory(runs=1)
        self.variables = Variables(method.grid, method.equation, method.dealias)
        self.backend: Backend
        if method.backend == "c":
            # Importing pyFFTW takes longer than importing all the rest.
            from ..backends.compiled import CompiledBackend

            self.backend = CompiledBackend(self.variables.space, method.reproducible)
        else:
            self.backend = ReferenceBackend(self.variables.space)
        self.typical_seconds = method.scheme.transforms * (n + 100) * _SECONDS_A_MODE
        self.pace: dict[int, float] = {}
        """The seconds of a step in the latest march, for each number of threads."""

    def __reduce__(self) -> tuple[type["Stepper"], tuple[Method]]:
        return Stepper, (self.method,)

    def require_memory(self, runs: int) -> None:
        n = self.method.grid.n
        size = runs * n * BYTES_A_POINT
        if runs == 1:
            require_memory(size, f"A run with n = {n}", "use a smaller n")
        else:
            require_memory(size, f"Running {runs} members with n = {n} at once", "pass threads=1")

    def prepare(self, steps: int, runs: int = 1) -> None:
        """Plan for this many steps in all, shared by `runs` members in progress at a time."""
        self.backend.prepare(steps * self.typical_seconds)

    def propagator(self, formula: Formula | None, tau: float, shift: float) -> Propagator:
        def propagate(modes, steps, threads):
            march = March(formula, *(np.array([value]) for value in (tau, shift, *steps)))
            status, done, result = self.backend.march(modes[None], march, 1, threads)
            return Status(status[0]), int(done[0]), result[0]

        return propagate
