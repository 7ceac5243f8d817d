"""Text tables: CSV, TSV and columns set off by spaces."""

from .reader import contents
from .writer import write

__all__ = ["contents", "write"]
