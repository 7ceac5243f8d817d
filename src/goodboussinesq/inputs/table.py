"""Text tables: CSV, TSV and columns set off by spaces."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..core import Real
from ..formats import limits
from ..formats.listing import quoted
from ..formats.text.cells import Row, find_separator, split_cells
from ..formats.text.lines import Line, decode, split_lines
from ..formats.text.numerals import decimal_mark, parse_number, starts_with_number
from .header import (
    Heading,
    bare_name,
    is_index,
    quantities_of,
    refuse_broken_row,
    split_header,
    unknown_header,
)
from .samples import UNNAMED, Samples, quantity

_Parser = Callable[[str], float]


def _parser(rows: Sequence[Row], separator: str, decimal: str | None) -> _Parser:
    cells = ((row.number, cell) for row in rows for cell in row.cells)
    mark = decimal or decimal_mark(cells, point_is_usual=separator != ";")
    return lambda cell: parse_number(cell, mark, mark_is_given=decimal is not None)


def _numbers(
    rows: Sequence[Row], width: int, name: Callable[[int, int], str], parse: _Parser
) -> Real:
    """The values of the cells. `name(i, j)` is what an error calls cell j of row i."""
    values = np.empty((len(rows), width))
    for i, (number, cells) in enumerate(rows):
        if len(cells) > width:
            raise ValueError(
                f"line {number}: there are {len(cells)} values, but the table has {width} "
                "column(s); remove the extra ones, or check the header and the separators."
            )
        for j in range(width):
            try:
                values[i, j] = parse(cells[j] if j < len(cells) else "")
            except ValueError as error:
                raise ValueError(f"line {number}: {name(i, j)} {error}") from None
    return values


def _samples(names: Sequence[str], series: Real, place: Callable[[int], str]) -> Samples:
    return Samples(**dict(zip(names, series, strict=True)), place=place)


def _from_rows(rows: Sequence[Row], names: Sequence[str], parse: _Parser) -> Samples:
    """A table on its side: one line for each quantity."""
    width = max(len(row.cells) for row in rows)
    values = _numbers(rows, width, lambda i, j: f"value {j + 1} of {names[i]}", parse)
    line = rows[names.index("x") if "x" in names else 0].number
    return _samples(names, values, lambda j: f"line {line}, value {j + 1}")


def _labelled_rows(lines: Sequence[Line], decimal: str | None) -> Samples | None:
    """Read a table whose last lines are like "x, 0, 0.1, …" and "z, 1, 0.9, …", if it is one."""
    label = re.compile(r"""\s*["']?([^\W\d][\w/]*+(?: ?[(\[][^)\]]*[)\]])?)["']?\s*[\s,;|:=]""")
    names, data = [], []
    for line in (line for line in lines if not line.is_comment):
        match = label.match(line.text)
        rest = line.text[match.end() :] if match else ""
        if starts_with_number(line.text):
            return None
        if match and starts_with_number(rest) and len(re.split(r"[\s,;|]+", rest, maxsplit=4)) > 3:
            names.append(bare_name(match[1]))
            data.append(line._replace(text=rest))
        elif data:
            return None
    if not any(map(quantity, names)):
        return None
    unknown = (line for line, name in zip(data, names, strict=True) if not quantity(name))
    quantities = quantities_of(Heading(next(unknown, data[-1]).number, names), "row")
    separator = find_separator(data, None, decimal)
    rows = split_cells(data, separator)
    return _from_rows(rows, quantities, _parser(rows, separator, decimal))


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drop the empty columns to the left of a table that does not start in a sheet's corner."""
    if rows[0].cells[0]:
        return rows
    margin = min(next((j for j, cell in enumerate(row.cells) if cell), 0) for row in rows)
    return [Row(number, cells[margin:]) for number, cells in rows] if margin else rows


def _without_index(
    header: Heading, rows: list[Row], width: int, first_line: str, notes: list[str]
) -> tuple[Heading, list[Row]]:
    """Drop the row numbers that pandas and R write, and the names of empty columns."""
    names = header.names
    while len(names) > width and not names[0]:
        names = names[1:]
    # R gives its row names no heading, but quotes them, which sets them apart from x = 1, 2, 3.
    unnamed = len(names) == width - 1 and first_line.startswith('"1"')
    if unnamed or (len(names) == width and is_index(names[0])):
        first = 1 if rows[0].cells[0] == "1" else 0
        if all(row.cells[0] == str(i) for i, row in enumerate(rows, first)):
            notes.append("The first column only numbers the rows, and was skipped.")
            names = names if unnamed else names[1:]
            rows = [Row(number, cells[1:]) for number, cells in rows]
    return header._replace(names=names), rows


def _note_skipped(above: Sequence[Line], notes: list[str]) -> None:
    if titles := [line for line in above if not line.is_comment]:
        more = f" and {len(titles) - 1} more above the data" if len(titles) > 1 else ""
        text = quoted(titles[-1].text.strip())
        notes.append(f"Skipped line {titles[-1].number} ({text}){more}, as a title or units.")


def read_table(path: Path, encoding: str | None, decimal: str | None, notes: list[str]) -> Samples:
    """Read a table with one column, or one row, for each of x, z and zt."""
    size = path.stat().st_size
    limits.require_at_most(size, limits.TEXT_BYTES, "bytes of text", limits.AS_ARRAYS)
    lines = split_lines(decode(path.read_bytes(), encoding))
    if labelled := _labelled_rows(lines, decimal):
        return labelled
    header, above, data = split_header(lines)
    if not data:
        where = f"line {lines[-1].number}: the file ends, and " if lines else ""
        raise ValueError(f"{where}there are no rows of numbers; give columns z, x z, or x z zt.")
    separator = find_separator(data, len(header.names) if header else None, decimal)
    rows = _without_margin(split_cells(data, separator))
    width = int(np.bincount([len(row.cells) for row in rows]).argmax())
    header = header or unknown_header(above, width)
    if header is None:
        refuse_broken_row(above, width)
    _note_skipped(above, notes)

    if len(rows) <= 3 < width and (header is None or len(header.names) == len(rows)):
        names = quantities_of(header) if header else list(UNNAMED[len(rows)])
        if len(rows) > 1:
            notes.append(f"The {len(rows)} rows were read as {', '.join(names)}.")
        return _from_rows(rows, names, _parser(rows, separator, decimal))
    if header:
        header, rows = _without_index(header, rows, width, data[0].text, notes)
        names = quantities_of(header)
    elif width in UNNAMED:
        names = list(UNNAMED[width])
        if width > 1:
            notes.append(f"There is no header, so the columns were read as {', '.join(names)}.")
    else:
        raise ValueError(
            f"line {rows[0].number}: there are {width} columns and no header; give columns z, "
            "x z, or x z zt, or save a batch of profiles as .npy, .npz or .mat."
        )
    values = _numbers(rows, len(names), lambda _, j: names[j], _parser(rows, separator, decimal))
    numbers = [row.number for row in rows]
    # With no x to check against, a missing value would shift all the others unseen.
    if "x" not in names:
        before = max([0, *(line.number for line in above), header.number if header else 0])
        if gaps := [a + 1 for a, b in pairwise([before, *numbers]) if b > a + 1]:
            notes.append(f"Line {gaps[0]} holds no data and was skipped; check for a lost value.")
    return _samples(names, values.T, lambda j: f"line {numbers[j]}")
