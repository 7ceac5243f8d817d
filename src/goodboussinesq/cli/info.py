"""`goodboussinesq info`."""

import platform

import numpy as np
import typer

from .. import __version__
from ..core import usable_cores


def info() -> None:
    """Print the FFTW build, the vector path and the threads in use."""
    import pyfftw

    from ..backends.compiled import vector_path
    from ..backends.extension import engine
    from ..backends.planning import fftw_build, processor, wisdom_path

    rows = {
        "goodboussinesq": __version__,
        "Python": f"{platform.python_version()} with NumPy {np.__version__}",
        "processor": processor(),
        "FFTW build": f"{fftw_build()}, {pyfftw.simd_alignment}-byte vectors",
        "vector path": f"{vector_path()} (of {', '.join(engine.vector_paths())})",
        "threads": usable_cores(),
        "wisdom": wisdom_path(),
    }
    for name, value in rows.items():
        typer.echo(f"{name:<16}{value}")
