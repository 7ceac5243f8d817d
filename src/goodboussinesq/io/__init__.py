"""Input and output files, and runs that write one as they go and can be resumed."""

from ..inputs import InitialData, read_profile, resample
from .publishing import JournalWarning
from .runs import resume, run, run_ensemble
from .solutions import UnfinishedRunWarning, load, save, to_xarray

__all__ = [
    "InitialData",
    "JournalWarning",
    "UnfinishedRunWarning",
    "load",
    "read_profile",
    "resample",
    "resume",
    "run",
    "run_ensemble",
    "save",
    "to_xarray",
]
