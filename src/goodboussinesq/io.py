"""Input and output files, and runs that write one as they go and can be resumed."""

from .inputs import Formula, InitialData, read_profile, resample
from .runs.entry import resume, run, run_ensemble
from .runs.publishing import JournalWarning
from .runs.solutions import UnfinishedRunWarning, load, save, to_xarray

__all__ = [
    "Formula",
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
