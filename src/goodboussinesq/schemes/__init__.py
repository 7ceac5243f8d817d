"""The named schemes, and the means to write another that runs on the same engine."""

from .classical import force, linear_flow
from .duhamel import first_order, second_order
from .scheme import Scheme
from .splittings import splitting
from .symbols import Symbols
from .table import SCHEMES
from .terms import Terms, fixed_point, polynomial, product, store

__all__ = [
    "SCHEMES",
    "Scheme",
    "Symbols",
    "Terms",
    "first_order",
    "fixed_point",
    "force",
    "linear_flow",
    "polynomial",
    "product",
    "second_order",
    "splitting",
    "store",
]
