"""Checks pyFFTW's version, before the engine calls into it."""

import re
from importlib import metadata

__all__ = ["require_matching_pyfftw"]

# The extension calls into pyFFTW's class layout. A test holds these to `pyproject.toml`.
LOWEST, BEYOND = "0.15.1", "0.16"


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def require_matching_pyfftw() -> None:
    """Raise ImportError unless the installed pyFFTW is one that the extension is built for."""
    try:
        found = metadata.version("pyfftw")
    except metadata.PackageNotFoundError:
        found = "none"
    if not _release(LOWEST) <= _release(found) < _release(BEYOND):
        raise ImportError(
            f"goodboussinesq is built for pyFFTW {LOWEST} up to {BEYOND}, but found {found}; "
            f'run `pip install "pyfftw>={LOWEST},<{BEYOND}"`.'
        )
