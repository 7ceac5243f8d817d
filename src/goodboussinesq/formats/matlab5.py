"""MATLAB's level 5 files, which `save` writes by default and with -v6 or -v7.

`scipy.io.loadmat` trusts the sizes and type codes in a file, so a damaged one can make it take
gigabytes or crash. A numeric array is four tagged elements (flags, dimensions, name and values),
and these are read here, each size checked before it is used.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from . import limits
from .listing import COMPLEX, Entry, reporting_damage

NOT_NUMERIC = (
    "is not a full numeric array; save x, z and zt as variables of their own "
    "(for a struct s: save('file.mat', '-struct', 's'))"
)

_FILE_HEADER, _ARRAY_HEADER, _BLOCK = 128, 1024, 2**20
_MATRIX, _COMPRESSED = 14, 15
_NUMERIC_CLASSES, _OPAQUE_CLASS, _COMPLEX_FLAG = range(6, 16), 17, 0x800
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}


def _unpack(stream: BinaryIO, start: int, stored: int, wanted: int) -> bytearray:
    """At most `wanted` bytes of the compressed element at `start`."""
    stream.seek(start)
    inflater, data = zlib.decompressobj(), bytearray()
    while len(data) < wanted and not inflater.eof:
        block = stream.read(min(_BLOCK, wanted, start + stored - stream.tell()))
        if not block:
            raise ValueError("the compressed data ends early")
        data += inflater.decompress(block, wanted - len(data))
    return data


def _element(head: bytes, at: int, order: str) -> tuple[int, slice, int]:
    """The type of the element at `at`, where its data lies, and where the next one starts."""
    kind, size = struct.unpack_from(f"{order}II", head, at)
    if kind >> 16:  # Up to four bytes of data share eight with their tag.
        return kind & 0xFFFF, slice(at + 4, at + 4 + (kind >> 16)), at + 8
    return kind, slice(at + 8, at + 8 + size), at + 8 + size + -size % 8


def _describe(stream: BinaryIO, order: str, kind: int, start: int, stored: int) -> Entry:
    """The variable whose top-level element has `stored` bytes from `start` on."""

    def read(count: int) -> bytes | bytearray:
        if kind == _COMPRESSED:
            return _unpack(stream, start, stored, count)
        stream.seek(start - 8)
        return stream.read(min(count, stored + 8))

    head = bytes(read(_ARRAY_HEADER))
    if _element(head, 0, order)[0] != _MATRIX:
        raise ValueError(f"no array starts at byte {start}")
    _, where, at = _element(head, 8, order)
    (flags,) = struct.unpack_from(f"{order}I", head, where.start)
    shape: tuple[int, ...] = ()
    if flags & 0xFF != _OPAQUE_CLASS:
        _, where, at = _element(head, at, order)
        shape = tuple(np.frombuffer(head[where], f"{order}u4").tolist())
    _, where, at = _element(head, at, order)
    name = head[where].decode("latin-1")

    def load() -> NDArray[Any]:
        code, where, end = _element(head, at, order)
        count = math.prod(shape)
        dtype = np.dtype(order + _TYPES.get(code, "V1"))
        if code not in _TYPES or where.stop - where.start != count * dtype.itemsize:
            raise ValueError(f"the values of {name} do not match its shape {shape}")
        # Asking for more than there should be makes zlib reach and test its checksum.
        data = read(end + 1)
        if len(data) > end:
            raise ValueError(f"{name} holds more than its shape {shape} declares")
        return np.frombuffer(data, dtype, count, where.start).reshape(shape, order="F").copy()

    if flags & 0xFF not in _NUMERIC_CLASSES:
        return Entry(name, shape, load, NOT_NUMERIC)
    return Entry(name, shape, load, COMPLEX if flags & _COMPLEX_FLAG else None)


@contextmanager
def entries(path: Path) -> Iterator[list[Entry]]:
    """The variables of a level 5 file."""
    size = path.stat().st_size
    with path.open("rb") as stream:
        order = "<" if stream.read(_FILE_HEADER).endswith(b"IM") else ">"
        variables: list[Entry] = []
        position = _FILE_HEADER
        with reporting_damage():
            while position < size:
                stream.seek(position)
                kind, stored = struct.unpack(f"{order}II", stream.read(8))
                if position + 8 + stored > size:
                    raise ValueError(f"the variable at byte {position} runs past the end")
                variables.append(_describe(stream, order, kind, position + 8, stored))
                position += 8 + stored
                what, remedy = "or more variables", "save only x, z and zt"
                limits.require_at_most(len(variables), limits.VARIABLES, what, remedy)
        # MATLAB keeps the workings of objects in a variable with no name.
        yield [variable for variable in variables if variable.name]
