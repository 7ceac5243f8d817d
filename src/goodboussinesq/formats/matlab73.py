"""MATLAB's v7.3 files, which are HDF5 with the axes in reverse order."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import limits
from .listing import COMPLEX, Entry, reporting_damage
from .matlab5 import NOT_NUMERIC

_NUMERIC = ("double", "single", "int", "uint", "logical")
_ELSEWHERE = "is a link to data elsewhere, which is not followed; save the values themselves"


def _refused(name: str, fault: str) -> Entry:
    return Entry(name, (), lambda: np.empty(0), fault)


def _describe(file: Any, name: str) -> Entry:
    import h5py

    if not isinstance(file.get(name, getlink=True), h5py.HardLink):
        return _refused(name, _ELSEWHERE)
    item = file[name]
    kind = item.attrs.get("MATLAB_class", "double")
    kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
    if not isinstance(item, h5py.Dataset) or not kind.startswith(_NUMERIC):
        return _refused(name, NOT_NUMERIC)
    if item.is_virtual or item.external:
        return _refused(name, _ELSEWHERE)
    if item.dtype.kind not in "fiub":
        is_complex = item.dtype.kind == "c" or item.dtype.names == ("real", "imag")
        return _refused(name, COMPLEX if is_complex else NOT_NUMERIC)
    if item.shape is None or item.attrs.get("MATLAB_empty", 0):
        return _refused(name, "is empty; save its values, or leave it out")

    def load() -> NDArray[Any]:
        written = item.id.get_storage_size() > 0
        if item.chunks:
            # A chunk is unpacked whole, however little of it the array uses.
            limits.require_array_fits(f"a chunk of {name}", item.chunks)
            counts = (
                -(-size // chunk) for size, chunk in zip(item.shape, item.chunks, strict=True)
            )
            written = item.id.get_num_chunks() >= math.prod(counts)
        if not written:
            raise ValueError(f"some values of {name} were never written")
        return np.asarray(item[()]).T

    return Entry(name, item.shape[::-1], load)


@contextmanager
def entries(path: Path) -> Iterator[list[Entry]]:
    """The variables of a v7.3 file."""
    import h5py

    with reporting_damage():
        file = h5py.File(path, "r", locking=False)
    with file:
        with reporting_damage():
            limits.require_at_most(
                len(file), limits.VARIABLES, "variables", "save only x, z and zt"
            )
            # The groups #refs# and #subsystem# hold the parts of cells and objects.
            variables = [_describe(file, name) for name in file if not name.startswith("#")]
        yield variables
