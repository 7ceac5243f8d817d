"""Named arrays in a .npz file that `numpy.load` reads. Attributes become small arrays."""

import math
import shutil
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from . import limits
from .listing import Contents, Request, reporting_damage
from .npy import describe
from .streams import BLOCK, Array, Shape, Stream, Variable

_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@contextmanager
def contents(path: Path, request: Request) -> Iterator[Contents]:
    """The arrays of an .npz file."""
    with reporting_damage():
        archive = zipfile.ZipFile(path)
    with archive:
        files = archive.infolist()
        limits.require_few_variables(len(files))
        arrays = [entry for entry in files if entry.filename.endswith(".npy")]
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
                variables += describe(name, partial(archive.open, entry), entry.file_size)
        yield Contents(variables)


def write(path: Path, attributes: Mapping[str, object], variables: Mapping[str, Variable]) -> None:
    """Write a new file, holding one block in memory at a time."""
    arrays = {name: Variable.of((), np.asarray(value)) for name, value in attributes.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, variable in {**arrays, **variables}.items():
            dtype = np.dtype(variable.dtype)
            header = {"descr": dtype.str, "fortran_order": False, "shape": variable.shape}
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                npy.write_array_header_1_0(entry, header)
                for block in Stream(variable.blocks).portions(math.prod(variable.shape)):
                    entry.write(block.astype(dtype, copy=False).tobytes())


def carry_over(old: Path, new: Path, own: Collection[str]) -> None:
    """Add to `new` all of `old` but the arrays that are named in `own`."""
    with zipfile.ZipFile(old) as source:
        added = [name for name in source.namelist() if name.removesuffix(".npy") not in own]
        for name in added:
            with (
                zipfile.ZipFile(new, "a") as target,
                source.open(name) as entry,
                target.open(name, "w", force_zip64=True) as copy,
            ):
                shutil.copyfileobj(entry, copy)


def _read_header(name: str, entry: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    first_version = npy.read_magic(entry) == (1, 0)
    read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, fortran_order, dtype = read(entry)
    if dtype.kind not in "fiubU" or fortran_order:
        raise ValueError(f"{name} is not a plain array in C order")
    return shape, dtype


class NpzContainer:
    """A .npz file as a `Container`. It never unpickles."""

    def __init__(self, path: Path) -> None:
        self._archive = zipfile.ZipFile(path)
        self._headers: dict[str, tuple[Shape, np.dtype[Any], int]] = {}

    def _header(self, name: str) -> tuple[Shape, np.dtype[Any], int]:
        """The shape, the type, and where the values begin."""
        if name not in self._headers:
            with self._archive.open(f"{name}.npy") as entry:
                self._headers[name] = (*_read_header(name, entry), entry.tell())
        return self._headers[name]

    def shape(self, name: str, dimensions: tuple[str, ...] = ()) -> Shape | None:
        return self._header(name)[0] if f"{name}.npy" in self._archive.namelist() else None

    def read(self, name: str) -> Array:
        shape, dtype, _ = self._header(name)
        return np.concatenate([np.empty(0, dtype), *self.blocks(name)]).reshape(shape)

    def blocks(self, name: str) -> Iterator[Array]:
        shape, dtype, start = self._header(name)
        # Reading the last byte of an entry checks its CRC, so the array must end there.
        end = start + math.prod(shape) * dtype.itemsize
        if end != self._archive.getinfo(f"{name}.npy").file_size:
            raise ValueError(f"the size of {name} does not match its shape")
        with self._archive.open(f"{name}.npy") as entry:
            entry.read(start)
            while data := entry.read(BLOCK * dtype.itemsize):
                yield np.frombuffer(data, dtype)

    def rows(self, name: str, numbers: Iterable[int]) -> Iterator[Array]:
        shape = self.shape(name) or ()
        stream, passed = Stream(self.blocks(name)), 0
        for number in numbers:
            stream.skip(number * shape[-1] - passed)
            yield stream.take(shape[-1])
            passed = (number + 1) * shape[-1]
        stream.skip(math.prod(shape) - passed)

    def close(self) -> None:
        self._archive.close()


open_container = NpzContainer
