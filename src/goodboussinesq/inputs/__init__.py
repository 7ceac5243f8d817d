"""Initial data from users' own files, objects and formulas."""

from .boundary import boundary_note
from .earlier import EarlierFrame, earlier_frame
from .formulas import Formula, is_formula
from .reader import InitialData, read_profile
from .resampling import resample, resample_frame

__all__ = [
    "EarlierFrame",
    "Formula",
    "InitialData",
    "boundary_note",
    "earlier_frame",
    "is_formula",
    "read_profile",
    "resample",
    "resample_frame",
]
