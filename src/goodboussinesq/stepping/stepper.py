"""One scheme on one grid: its backend, and the propagators that it has built."""

import threading
from collections import OrderedDict
from dataclasses import dataclass

from ..backends.base import Backend, Propagator
from ..backends.direct import LARGEST_N
from ..backends.reference import ReferenceBackend
from ..equation import Equation
from ..grid import Grid
from ..resources import require_memory
from ..schemes import Scheme
from ..schemes.symbols import Formula
from .variables import Variables

BACKENDS = ("c", "numpy")
BYTES_A_POINT = 800
"""An upper estimate of the working memory of one run."""
# A rough cost of one transform for each mode. It only sizes chunks and the planning effort.
_SECONDS_A_MODE = 1.5e-8
# Spare propagators are kept up to this many modes in all.
_SPARE_MODES = 2**18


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
        self._runs = 1
        self._lock = threading.Lock()
        self._recent: OrderedDict[tuple[int, float, float], Propagator] = OrderedDict()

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
        self._runs = runs
        if self.backend.prepare(steps * self.typical_seconds):
            with self._lock:
                self._recent.clear()

    def propagator(self, formula: Formula | None, tau: float, shift: float) -> Propagator:
        key = (id(formula), tau, shift)
        # Each run uses one propagator for its steps, and two more if its scheme is staggered.
        room = self._runs * (3 if self.method.scheme.stagger else 1)
        room += min(4, _SPARE_MODES // self.method.grid.n)
        with self._lock:
            if key in self._recent:
                self._recent.move_to_end(key)
                return self._recent[key]
            while len(self._recent) >= room:
                self._recent.popitem(last=False)
        built = self.backend.propagator(formula, tau, shift)
        with self._lock:
            self._recent[key] = built
        return built
