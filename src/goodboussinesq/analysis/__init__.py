"""Sobolev norms, the paper's error and the invariants.

Each measure works over the last axis of arrays of any leading shape. A frame that holds NaN, as
those after a blow-up do, measures NaN.
"""

from .invariants import energy, momentum
from .norms import error, size, sobolev_norm

__all__ = ["energy", "error", "momentum", "size", "sobolev_norm"]
