"""Output files, and runs that write one as they go and can be resumed."""

from .solutions import UnfinishedRunWarning, load, save, to_xarray

__all__ = ["UnfinishedRunWarning", "load", "save", "to_xarray"]
