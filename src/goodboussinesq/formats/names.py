"""The names that people give to columns and variables."""

import re
import unicodedata

__all__ = ["BRACKETS", "bare_name", "is_index"]

LETTERS = 1000
"""No more of a name or of a header is looked at."""
BRACKETS = re.compile(r" *(?:\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*>)")
_UNIT = re.compile(r"(?<=\w)(?:\s*/(?!\s*dt\b)|\s+in\s+|,\s*|_(?=[mcku]?m(?:_s|ps)?$)).*", re.I)
# What pandas, R and people call the column of row numbers.
_INDEX = ("", "index", "unnamed: 0", "id", "row", "no", "no.", "nr", "nr.")


def bare_name(name: str) -> str:
    """A name without its unit, such as Z for "Z [mm]" or "Z / mm"."""
    name = re.sub(r"_\{(\w+)\}", r"_\1", unicodedata.normalize("NFKC", name[:LETTERS]))
    return _UNIT.sub("", BRACKETS.sub("", name).strip().strip("\"'$ "))


def is_index(name: str) -> bool:
    """Whether a column of this name may hold row numbers."""
    return bare_name(name).lower() in _INDEX
