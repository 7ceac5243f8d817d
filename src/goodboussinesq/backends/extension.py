"""Loads the compiled extension. There is no fallback: NumPy runs only when it is asked for."""

from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from types import ModuleType


def _not_loaded(error: Exception) -> ImportError:
    return ImportError(
        f"The compiled engine of goodboussinesq could not be loaded ({error}). It must be built "
        "against the installed pyFFTW: reinstall both with `pip install --force-reinstall .` "
        "in the project's folder."
    )


try:
    from . import _engine as engine
except ImportError as error:
    raise _not_loaded(error) from error

__all__ = ["engine"]


@cache
def fftw_bridge() -> ModuleType:
    """The second module in the engine's library, `csrc/_fftw.pyx`, which imports pyFFTW."""
    from .compatibility import require_matching_pyfftw

    require_matching_pyfftw()
    spec = spec_from_file_location(f"{__package__}._fftw", engine.__file__)
    assert spec is not None
    assert spec.loader is not None
    try:
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
    except (ImportError, ValueError) as error:
        # Cython raises ValueError when pyFFTW's class is not the size that it was at build time.
        raise _not_loaded(error) from error
    return module
