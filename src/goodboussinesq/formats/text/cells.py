"""Cutting the lines of a table into cells."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from .. import limits
from ..listing import quoted
from .lines import Line
from .numerals import is_number

__all__ = ["Row", "find_separator", "split_cells"]

WHITESPACE = " "

_SAMPLE = 2000
_PADDING = " \t\f\v\"'\u00a0\u2009\u202f\u3000"
_QUOTED = re.compile(r'"[^"]*"')
# Quotation marks hold words together, but a spreadsheet may also put them round a whole line.
_SPACED_CELL = re.compile(r'"[^\W\d][^"]*"|\S+')
_WORDS = re.compile(r"(?<![^,\t;|]) *(?:\d+ (?=[^\W\d]{4}))?[^\W\d][^,\t;|]*")
_MOMENT = re.compile(r"(?<!\d)\d+[-/.]\d+[-/.]\d+ \d+:\d\d[:.\d]*(?: [AP]M)?")
_INNER_SPACE = re.compile(r"\S +\S")
_SPACE_BETWEEN_NUMBERS = re.compile(r"[^\s,]\s+[^\s,]")
_COMMA_BESIDE_SPACE = re.compile(r"\s,(?![0-9])|,\s")


class Row(NamedTuple):
    """The cells of one line."""

    number: int
    cells: list[str]
    length: int
    """The number of cells, with the empty ones at the end."""


def _comma_separates(lines: Sequence[Line], texts: list[str], columns: int | None) -> bool:
    """Whether the commas stand between numbers, and not inside them."""
    with_comma = [text.strip() for text in texts if "," in text]
    if any(_COMMA_BESIDE_SPACE.search(text) for text in with_comma):
        return True
    if 2 * sum(bool(_SPACE_BETWEEN_NUMBERS.search(text)) for text in with_comma) > len(with_comma):
        return False
    if columns is not None:
        return columns > 1
    if not all(is_number(text, ",") for text in with_comma):
        return True
    # As two columns, one of them would be x, which does not repeat and keeps its direction.
    before, _, after = zip(*(text.partition(",") for text in with_comma), strict=True)
    ordered = sorted(after, key=lambda digits: (len(digits), digits))
    if 2 * len(set(before)) < len(before) and list(after) not in (ordered, ordered[::-1]):
        return False
    line = next(line for line in lines if "," in line.text)
    raise ValueError(
        f"line {line.number}: {quoted(line.text.strip())} may be one number with a decimal comma, "
        "or two numbers; add a header, or name the decimal mark with --decimal , or --decimal ."
    )


def find_separator(lines: Sequence[Line], columns: int | None, decimal: str | None) -> str:
    """What stands between the cells of these data lines. `columns` is the header's count."""
    # A sample is enough: any line that disagrees with it is refused when its cells are read.
    lines = lines[:: 1 + len(lines) // _SAMPLE]
    texts = [_QUOTED.sub("0.0", line.text[:_SAMPLE]) for line in lines]
    # The spaces in a cell of words say nothing about the separator.
    texts = [_MOMENT.sub("w", _WORDS.sub("w", text)) for text in texts]
    for mark in ";|":
        if 2 * sum(mark in text for text in texts) > len(texts):
            return mark
    commas = sum("," in text for text in texts)
    if decimal != "," and 2 * commas > len(texts):
        spaced = any(
            "\t" in text.strip() and not _COMMA_BESIDE_SPACE.search(text) for text in texts
        )
        if not spaced and (decimal == "." or _comma_separates(lines, texts, columns)):
            return ","
    # Tabs keep the place of an empty cell, unless they only serve to line the columns up.
    tabs = {text.count("\t") for text in texts}
    if len(tabs) == 1 and tabs != {0} and not any(map(_INNER_SPACE.search, texts)):
        return "\t"
    return WHITESPACE


def _split(line: Line, separator: str) -> list[str]:
    if separator == WHITESPACE and '"' in line.text:
        cells = _SPACED_CELL.findall(line.text)
    elif separator == WHITESPACE:
        cells = line.text.split(maxsplit=limits.TEXT_CELLS)
    elif '"' in line.text:
        try:
            cells = next(csv.reader([line.text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {line.number}: {error}; check its quotation marks.") from None
    else:
        cells = line.text.split(separator, maxsplit=limits.TEXT_CELLS)
    return [cell.strip(_PADDING) for cell in cells]


def split_cells(lines: Sequence[Line], separator: str) -> list[Row]:
    """The cells of each line, without quotation marks, padding or empty cells at its end."""
    rows, count = [], 0
    for line in lines:
        cells = _split(line, separator)
        length = len(cells)
        count += length
        if count > limits.TEXT_CELLS:
            what = f"or more cells by line {line.number}"
            limits.require_at_most(count, limits.TEXT_CELLS, what, limits.AS_ARRAYS)
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        rows.append(Row(line.number, cells, length))
    return rows
