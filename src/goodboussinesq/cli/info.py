"""`goodboussinesq info`."""

import contextlib
import platform
from pathlib import Path

import numpy as np
import typer

from .. import __version__
from ..core import usable_cores


def _processor() -> str:
    """The processor's model, as well as the system tells it."""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def info() -> None:
    """Print the FFTW build, the vector path and the threads in use."""
    import pyfftw

    from ..backends.compiled import vector_path
    from ..backends.extension import engine
    from ..backends.planning import fftw_build

    rows = {
        "goodboussinesq": __version__,
        "Python": f"{platform.python_version()} with NumPy {np.__version__}",
        "processor": _processor(),
        "FFTW build": f"{fftw_build()}, {pyfftw.simd_alignment}-byte vectors",
        "vector path": f"{vector_path()} (of {', '.join(engine.vector_paths())})",
        "threads": usable_cores(),
    }
    for name, value in rows.items():
        typer.echo(f"{name:<16}{value}")
