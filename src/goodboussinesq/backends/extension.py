"""Loads the compiled extension. There is no fallback: NumPy runs only when it is asked for."""

try:
    from . import _engine as engine
except (ImportError, ValueError) as error:
    # Cython raises ValueError when pyFFTW's class is not the size that it was at build time.
    raise ImportError(
        f"The compiled engine of goodboussinesq could not be loaded ({error}). It must be built "
        "against the installed pyFFTW: reinstall both with `pip install --force-reinstall .` "
        "in the project's folder."
    ) from error

__all__ = ["engine"]
