"""Output files, and runs that write one as they go and can be resumed."""

from .publishing import JournalWarning
from .runs import resume, run, run_ensemble
from .solutions import UnfinishedRunWarning, load, save, to_xarray

__all__ = [
    "JournalWarning",
    "UnfinishedRunWarning",
    "load",
    "resume",
    "run",
    "run_ensemble",
    "save",
    "to_xarray",
]
