"""The named schemes, and the means to write another that runs on the same engine."""

from .duhamel import first_order, second_order
from .scheme import Scheme
from .splittings import splitting
from .symbols import Symbols
from .table import SCHEMES
from .terms import Terms, fixed_point, product, store

__all__ = [
    "SCHEMES",
    "Scheme",
    "Symbols",
    "Terms",
    "first_order",
    "fixed_point",
    "product",
    "second_order",
    "splitting",
    "store",
]
