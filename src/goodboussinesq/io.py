"""Input and output files, and runs that write one as they go and can be resumed."""

from .inputs import Formula, InitialData, read_profile, resample
from .runs.entry import resume, run, run_ensemble
from .runs.publishing import JournalWarning
from .runs.solutions import UnfinishedRunWarning, load, save, to_xarray
from .runs.statistics_file import load_statistics

__all__ = [
    "Formula",
    "InitialData",
    "JournalWarning",
    "UnfinishedRunWarning",
    "load",
    "load_statistics",
    "read_profile",
    "resample",
    "resume",
    "run",
    "run_ensemble",
    "save",
    "to_xarray",
]
