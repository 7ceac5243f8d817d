import pyfftw

from ..core import Integer, Real
from ..schemes.tape import Entry
from .base import Steps
from .code import Code
from .layout import Layout

LANES: int
ALIGNMENT: int
SET: int
ADD: int
COMMIT: int
SCATTER: int
GATHER: int

def vector_paths() -> list[str]: ...

class Evaluator:
    def __init__(
        self, modes: int, entries: tuple[Entry, ...], outputs: tuple[tuple[int, int], ...]
    ) -> None: ...
    def fill(self, tau: Real, shift: Real, slots: Integer, out: Real) -> bool: ...

class Program:
    def __init__(
        self, layout: Layout, code: Code, inverse: pyfftw.FFTW, forward: pyfftw.FFTW
    ) -> None: ...
    @property
    def sizes(self) -> tuple[int, int, int]: ...

class Run:
    def __init__(
        self, program: Program, state: Real, shared: Real, path: str, threads: int
    ) -> None: ...
    def exchange(self, modes: Real, slots: Integer, inward: bool) -> None: ...
    def lead(self, march: Steps, scratch: Real) -> tuple[int, int]: ...
    def help(self, scratch: Real) -> None: ...
    def dismiss(self) -> None: ...

def march_directly(
    march: Steps,
    n: int,
    dealias: bool,
    tau: float,
    fundamental: float,
    flow: Real,
    coupling: Real,
    half_phase: Real,
    u: Real,
    spare: Real,
) -> tuple[int, int]: ...
