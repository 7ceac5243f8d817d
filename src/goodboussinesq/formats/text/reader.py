"""From the bytes of a table to its columns, with NumPy's speed where the rows are plain."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...core import TooLargeError
from .. import limits
from ..listing import Contents, Request
from .cells import WHITESPACE
from .columns import list_columns
from .lines import decode, marked_encoding, split_lines
from .table import SAMPLE_ROWS, find_table

_HEAD_LINES = 2 * SAMPLE_ROWS
_PLAIN = b"0123456789+-eEdD \t\r\n"


def _read_plain(data: bytes, request: Request) -> Contents | None:
    """Read the first lines with every care, and the rest with `numpy.loadtxt`.

    None if the rest holds anything but full rows of finite numbers in the form of the first.
    """
    cut = 0
    for _ in range(_HEAD_LINES):
        if not (cut := data.find(b"\n", cut) + 1):
            return None
    if marked_encoding(data) not in (None, "utf-8"):
        return None
    table = find_table(split_lines(decode(data[:cut], request.encoding)), request)
    if table.sideways or len(table.rows) < SAMPLE_ROWS or table.rows[-1].number != _HEAD_LINES:
        return None
    mark, rest = table.decimal_mark(request.decimal), data[cut:].rstrip()
    # Beside semicolons, whole numbers leave it open whether a later 1.250 is a thousand.
    if table.separator == ";" and not any(mark in cell for cell in table.rows[-1].cells):
        return None
    count = rest.count(b"\n") + 1
    if not rest or rest.translate(None, _PLAIN + (mark + table.separator).encode()):
        return None
    if count + _HEAD_LINES > limits.TEXT_LINES:
        limits.require_at_most(data.count(b"\n"), limits.TEXT_LINES, "lines", limits.AS_ARRAYS)
    cells = (count + len(table.rows)) * table.width
    limits.require_at_most(cells, limits.TEXT_CELLS, "cells", limits.AS_ARRAYS)
    if mark == "," or b"D" in rest or b"d" in rest:
        rest = rest.translate(bytes.maketrans(b"dD" + mark.encode(), b"ee."))
    delimiter = None if table.separator == WHITESPACE else table.separator
    values = np.loadtxt(io.BytesIO(rest), delimiter=delimiter, comments=None, ndmin=2)
    if values.shape != (count, table.width) or not np.isfinite(values).all():
        return None
    return list_columns(table, request.decimal, values)


@contextmanager
def contents(path: Path, request: Request) -> Iterator[Contents]:
    """The columns of a table, or its rows if it lies on its side."""
    size = path.stat().st_size
    limits.require_at_most(size, limits.TEXT_BYTES, "bytes of text", limits.AS_ARRAYS)
    data = path.read_bytes()
    try:
        found = _read_plain(data, request)
    except TooLargeError:
        raise
    except ValueError:  # The careful way finds the place and the cause.
        found = None
    if found is None:
        table = find_table(split_lines(decode(data, request.encoding)), request)
        found = list_columns(table, request.decimal)
    yield found
