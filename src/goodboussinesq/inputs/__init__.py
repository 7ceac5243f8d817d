"""Initial data from users' own files: tables, NumPy arrays and MATLAB files."""

from .boundary import boundary_note
from .reader import InitialData, read_profile
from .resampling import resample

__all__ = ["InitialData", "boundary_note", "read_profile", "resample"]
