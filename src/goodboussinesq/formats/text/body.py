"""Finding where the rows of a table start and end, when no known header shows it."""

import re
from collections import Counter
from collections.abc import Sequence

from .cells import Row, find_separator, split_cells
from .header import LINES, may_be_units
from .lines import Line
from .numerals import is_gap, is_numeric, starts_with_number

_SAMPLE = 20
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|summe|mean|average|avg|min|max|count):?", re.I)


def _numbers_in(row: Row) -> set[int]:
    return {j for j, cell in enumerate(row.cells[:LINES]) if is_numeric(cell)}


def first_row(lines: Sequence[Line], decimal: str | None, separator: str | None) -> int:
    """The index of the first row of data, among lines that are not comments."""
    starts = (index for index, line in enumerate(lines) if starts_with_number(line.text))
    start = next(starts, len(lines))
    sample = lines[len(lines) // 2 :][:_SAMPLE]
    if len(lines) < 4:
        return start
    separator = separator or find_separator(sample, 2, decimal)
    counts = Counter(j for row in split_cells(sample, separator) for j in _numbers_in(row))
    numeric = {j for j, count in counts.items() if 2 * count > len(sample)}
    if not numeric:
        return start
    head = lines[: min(start + _SAMPLE, LINES)]
    found = [_numbers_in(row) & numeric for row in split_cells(head, separator)]
    if 0 not in numeric:  # The first column holds text, or nothing.
        runs = (
            j for j in range(len(found)) if all(found[j : j + 4]) and numeric in found[j : j + 2]
        )
        start = min(start, next(runs, start))
    # A title may start with a number too, if a line of names comes between it and the first row.
    full = next((j for j in range(start, len(found)) if found[j] == numeric), start)
    if full > start + 1 and may_be_units(head[full - 1]):
        return full
    return start


def footer_size(rows: Sequence[Row], width: int) -> int:
    """How many of the last rows are remarks or totals.

    In a table of one column a word may be a misspelt value, so only a phrase counts.
    """
    # Below a label of text, the data's own first column may hold such a word as "max".
    labelled = not any(is_numeric(row.cells[0]) for row in rows[:_SAMPLE])
    for count, row in enumerate(reversed(rows[-_SAMPLE:])):
        cells = [cell for cell in row.cells if cell] or [""]
        if _SUMMARY.fullmatch(cells[0]) and not labelled:
            continue
        words = sum(len(re.findall(r"[^\W\d]{2,}", cell)) for cell in cells if not is_gap(cell))
        if starts_with_number(cells[0]) or words < (2 if width == 1 else 1):
            return count
        if any(map(is_numeric, cells)) and (words < 2 or labelled):
            return count
    return 0
