"""NumPy's .npy and .npz files. Headers are read first, and nothing is ever unpickled."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from . import limits
from .samples import listed, quantity
from .variables import COMPLEX, Variable, reporting_damage

# More than the longest header that NumPy accepts, whatever length the file claims for it.
_HEADER_BYTES = 2**14

_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def _fault(dtype: np.dtype[Any]) -> str | None:
    if dtype.hasobject:
        return "holds pickled Python objects, which are never loaded; save an array of floats"
    if dtype.kind == "c":
        return COMPLEX
    return None if dtype.kind in "fiub" else f"holds values of type {dtype}; save real numbers"


def _describe(name: str, opened: Callable[[], IO[bytes]], size: int) -> list[Variable]:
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
        return [Variable(name, shape, load, _fault(dtype))]
    unknown = [field for field in fields if not quantity(field) or _fault(dtype[field])]
    if unknown:
        fault = f"has the unknown column {listed(unknown)}; keep only real x, z and zt"
        return [Variable(name, shape, load, fault)]
    return [Variable(field, shape, partial(load, field)) for field in fields]


@contextmanager
def npy_variables(path: Path) -> Iterator[list[Variable]]:
    """The array of an .npy file."""
    with reporting_damage():
        variables = _describe("array", lambda: path.open("rb"), path.stat().st_size)
    yield variables


@contextmanager
def npz_variables(path: Path) -> Iterator[list[Variable]]:
    """The arrays of an .npz file."""
    with reporting_damage():
        archive = zipfile.ZipFile(path)
    with archive:
        entries = archive.infolist()
        limits.require_at_most(len(entries), limits.VARIABLES, "entries", "save only x, z and zt")
        arrays = [entry for entry in entries if entry.filename.endswith(".npy")]
        # Python unpacks the other methods with no bound on the output.
        if not arrays or any(entry.compress_type not in _ZIP_METHODS for entry in arrays):
            raise ValueError(
                "this is a zip archive or a spreadsheet, not what numpy.savez writes; "
                "unpack it, or save the sheet as CSV."
            )
        variables = []
        with reporting_damage():
            for entry in arrays:
                name = entry.filename.removesuffix(".npy")
                variables += _describe(name, partial(archive.open, entry), entry.file_size)
        yield variables
