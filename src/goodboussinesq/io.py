"""Input and output files, and runs that write one as they go and can be resumed."""

from .inputs import Formula, InitialData, read_profile, resample
from .runs.entry import resume, run, run_ensemble
from .runs.exporting import export
from .runs.opened import OpenRun, open_run
from .runs.publishing import JournalWarning
from .runs.solutions import UnfinishedRunWarning, load, save, to_xarray
from .runs.statistics_file import load_statistics

__all__ = [
    "Formula",
    "InitialData",
    "JournalWarning",
    "OpenRun",
    "UnfinishedRunWarning",
    "export",
    "load",
    "load_statistics",
    "open_run",
    "read_profile",
    "resample",
    "resume",
    "run",
    "run_ensemble",
    "save",
    "to_xarray",
]
