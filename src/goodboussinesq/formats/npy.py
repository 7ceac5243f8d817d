"""NumPy's .npy files. Headers are read first, and nothing is ever unpickled."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .listing import Contents, Entry, Request, reporting_damage, type_fault

# More than the longest header that NumPy accepts, whatever length the file claims for it.
_HEADER_BYTES = 2**14


def _fault(dtype: np.dtype[Any]) -> str | None:
    if dtype.hasobject:
        return "holds pickled Python objects, which are never loaded; save an array of floats"
    return type_fault(dtype)


def describe(name: str, opened: Callable[[], IO[bytes]], size: int) -> list[Entry]:
    """The array in a stream of `size` bytes, or the columns of a structured one."""
    with opened() as stream:
        head = io.BytesIO(stream.read(_HEADER_BYTES))
    short = npy.read_magic(head) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if short else npy.read_array_header_2_0)(head)

    def load(field: str | None = None) -> NDArray[Any]:
        declared = math.prod(shape) * dtype.itemsize
        if not 0 <= declared <= size - head.tell():
            raise ValueError(f"{declared:,} bytes are declared, but {size - head.tell():,} follow")
        with opened() as stream:
            array = npy.read_array(stream, allow_pickle=False)
        return array[field] if field else array

    fields = dtype.names or ()
    if not fields or dtype.hasobject:
        return [Entry(name, shape, load, _fault(dtype))]
    return [Entry(field, shape, partial(load, field), _fault(dtype[field])) for field in fields]


@contextmanager
def contents(path: Path, request: Request) -> Iterator[Contents]:
    """The array of an .npy file."""
    with reporting_damage():
        variables = describe("array", lambda: path.open("rb"), path.stat().st_size)
    yield Contents(variables)
