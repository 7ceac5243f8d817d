"""Finding the header of a table among its titles and comments."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ..formats.listing import quoted
from ..formats.text.lines import Line
from ..formats.text.numerals import is_number, starts_with_number
from .samples import quantity

# A header is looked for in this many lines, and in this many letters of each.
_LINES, _LETTERS = 1000, 1000
_BRACKETS = re.compile(r" ?(?:\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}|<[^<>]*>)")
_UNIT = re.compile(r"(?<=\w)(?:\s*/\s*(?!dt\b)|\s+in\s+|,\s*|_(?=[mcku]?m(?:_s|ps)?$)).*", re.I)
_SPACED_UNIT = re.compile(r" (?:/|in) \S+")
_LEAD_IN = re.compile(r"^\s*(?:col(?:umn)?s?|fields|variables)\s*[:=]", re.IGNORECASE)
_WORD = re.compile(r"""[^\s,;|"']+""")
# What pandas and R call the column of row numbers.
_INDEX = ("", "index", "unnamed: 0")


class Heading(NamedTuple):
    """The names of the columns, without their units."""

    number: int
    names: list[str]


def bare_name(field: str) -> str:
    """The name in a field of the header, such as z in "Z [mm]" or "z / mm"."""
    name = _BRACKETS.sub("", unicodedata.normalize("NFKC", field[:_LETTERS])).strip().strip("\"'$ ")
    return name if quantity(name) else _UNIT.sub("", name)


def names_in(line: Line) -> list[str]:
    """Read a line as a header, whose separator need not be that of the data."""
    text = re.sub(r"_\{(\w+)\}", r"_\1", re.sub(" +", " ", line.text[:_LETTERS]))
    text = _LEAD_IN.sub("", _BRACKETS.sub("", text))
    unquoted = re.sub(r'"[^"]*"', "", text)
    separator = next((mark for mark in ";|,\t" if mark in unquoted.strip()), None)
    if separator:
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    else:
        fields = re.findall(r'"[^"]*"|\S+', _SPACED_UNIT.sub("", text))
    names = [bare_name(field) for field in fields]
    while names and not names[-1]:
        names.pop()
    return names


def is_index(name: str) -> bool:
    """Whether a column of this name may hold row numbers."""
    return name.lower() in _INDEX


def _known(line: Line) -> tuple[int, int]:
    """How many of a line's names are those of quantities, and how many are not."""
    names = [name for name in names_in(line) if not is_index(name)]
    known = sum(quantity(name) is not None for name in names)
    return known, len(names) - known


def _is_numeric(line: Line) -> bool:
    words = _WORD.findall(line.text[:_LETTERS])
    return not line.is_comment and all(is_number(word, ".") for word in words[:4])


def _is_units(line: Line) -> bool:
    """Whether the line below a header gives units, such as "m, m, m/s", and no data."""
    words = _WORD.findall(_BRACKETS.sub("", line.text[:_LETTERS]))
    if line.text.strip() in ('""', "-") or re.search(r"\.[0-9]", line.text):
        return False
    return not any(starts_with_number(word) and not word.startswith("1/") for word in words)


def split_header(lines: Sequence[Line]) -> tuple[Heading | None, list[Line], list[Line]]:
    """The header if a line has only known names, the other lines above the data, and the data."""
    found, numeric = None, 0
    for index, line in enumerate(lines[:_LINES]):
        # A title may be a number, such as a count of the rows, but several of them are data.
        numeric += _is_numeric(line)
        if numeric > 3 or (numeric and found is not None and _is_numeric(line)):
            break
        known, unknown = _known(line)
        # A comment of one word, such as "# z(x)", may be a title.
        if known and not unknown and not (line.is_comment and (numeric or known == 1)):
            found = index
            if not line.is_comment:
                break
    if found is None or lines[found].is_comment:
        first = 0 if found is None else found
        start = next(
            (
                index
                for index in range(first, len(lines))
                if not lines[index].is_comment and starts_with_number(lines[index].text)
            ),
            len(lines),
        )
        if found is not None and any(not line.is_comment for line in lines[found:start]):
            found = None
    else:
        start = found + 1
    above, data = list(lines[:start]), [line for line in lines[start:] if not line.is_comment]
    if found is None:
        return None, above, data
    if data and _is_units(data[0]):
        above.append(data.pop(0))
    line = above.pop(found)
    return Heading(line.number, names_in(line)), above, data


def unknown_header(above: Sequence[Line], columns: int) -> Heading | None:
    """A line above the data that is meant as its header, though some name in it is unknown."""
    texts = [line for line in above[-_LINES:] if not line.text.lower().startswith("sep=")]
    plain = [line for line in texts if not line.is_comment]
    for line in reversed(plain[-2:] or texts):
        names = names_in(line)
        known, _ = _known(line)
        named = known >= 2 or (known == 1 and quantity(names[0]) is not None)
        if named and (len(names) == columns or (not line.is_comment and known >= 2)):
            return Heading(line.number, names)
    if plain and len(names := names_in(plain[-1])) == columns:
        return Heading(plain[-1].number, names)
    return None


def refuse_broken_row(above: Sequence[Line], columns: int) -> None:
    """Refuse to skip a last title such as "approx. 0.5", which may be the first row of data."""
    for line in [line for line in above if not line.is_comment][-1:]:
        words = _WORD.findall(line.text[:_LETTERS])
        if len(words) <= columns + 1 and any(is_number(w, ".") and "." in w for w in words):
            raise ValueError(
                f"line {line.number}: {quoted(line.text.strip())} may be a title or a broken row "
                "of numbers; correct it, or start the line with # to skip it."
            )


def quantities_of(header: Heading, what: str = "column") -> list[str]:
    """The quantity in each column."""
    found: list[str] = []
    for name in header.names:
        meaning = quantity(name)
        if meaning is None:
            raise ValueError(
                f"line {header.number}: unknown {what} {quoted(name)}; "
                "name it x, z or zt, or remove it."
            )
        if meaning in found:
            raise ValueError(f"line {header.number}: two {what}s hold {meaning}; remove one.")
        found.append(meaning)
    if "z" not in found:
        raise ValueError(f"line {header.number}: no {what} is named z; add the profile as z.")
    return found
