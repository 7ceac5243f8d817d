"""Telling the header 0, 1, … that pandas gives to unnamed columns from a first row of data."""

from collections.abc import Sequence

import numpy as np

from ...core import Real
from .cells import Row
from .numerals import is_number

_NEAR = 9


def _continues(first: float, values: Real) -> bool | None:
    """Whether `first` leads smoothly into `values`. None if they are too rough to tell."""
    values = values[:_NEAR] / max(np.abs(values[:_NEAR]).max(), 1.0)
    order = min(4, len(values) - 1)
    roughness = np.abs(np.diff(values, order)).max()
    if roughness > np.abs(np.diff(values[:3])).max() / 4:
        return None
    miss = abs(np.diff([first, *values[:order]], order)[0])
    return bool(miss <= max(4 * roughness, abs(values[0] - first) / 4))


def _is_even(values: Real) -> bool:
    steps = np.diff(values / max(np.abs(values).max(), 1.0))
    return bool(np.ptp(steps) < np.abs(steps).min() / 4)


def _keeps_zeros(cells: Sequence[str]) -> bool:
    """Whether the program that wrote these would have written a whole number as 1.0."""
    return any("." in cell and cell.lower().partition("e")[0].endswith("0") for cell in cells)


def _is_from_python(cells: Sequence[str]) -> bool:
    """Whether these are floats of single or double precision, each with its shortest digits."""
    digits = max(len(cell.partition("e")[0].replace(".", "").lstrip("-0")) for cell in cells)
    return digits in (8, 9, 16, 17) and all(repr(float(cell)) == cell for cell in cells)


def may_be_numbered(row: Row) -> bool:
    """Whether a row is 0, 1, …, perhaps after the empty name of the row numbers."""
    cells = row.cells if row.cells[0] else row.cells[1:]
    return bool(cells) and all(cell == str(j) for j, cell in enumerate(cells))


def is_numbered_header(first: Row, below: Sequence[Row]) -> bool:
    """Whether a row that `may_be_numbered` names the columns of the rows below."""
    if len(below) < 4 or any(len(row.cells) != len(first.cells) for row in below):
        return False
    if not first.cells[0]:
        return True
    spelling, even = [], []
    for j in range(len(first.cells)):
        cells = [row.cells[j].replace(",", ".") for row in below]
        if not all(is_number(cell, ".") for cell in cells):
            continue
        try:
            values = np.array(cells, np.float64)
        except ValueError:  # Fortran's spelling
            return False
        if not np.isfinite(values).all():
            return False
        continues = _continues(j / max(np.abs(values[:_NEAR]).max(), 1.0), values)
        if len(first.cells) > 1 and _is_even(values):
            even.append(_is_even(np.r_[j, values]))
            continue
        fractions = [cell for cell in cells if not cell.lstrip("+-").isdigit()]
        if len(fractions) == len(cells):
            zeros = _keeps_zeros(cells) and (len(first.cells) == 1 or not continues)
            spelling.append(zeros or (_is_from_python(cells) and not continues))
        elif 2 * len(fractions) > len(cells):  # A workbook keeps no point in a whole number.
            spelling.append(_is_from_python(fractions) and continues is False)
    return any(spelling) or (bool(even) and not any(even))
