"""The tagged elements of a level 5 MAT file, each size checked before it is used."""

import struct
import zlib
from typing import BinaryIO, NamedTuple

_COMPRESSED = 15
_BLOCK = 2**20


class Element(NamedTuple):
    """The type of an element, where its data lies, and where the next one starts."""

    kind: int
    start: int
    size: int
    end: int


class TopElement:
    """The bytes of one variable, from its tag on. If compressed, they are unpacked as needed."""

    def __init__(self, stream: BinaryIO, order: str, position: int) -> None:
        stream.seek(position)
        kind, stored = struct.unpack(f"{order}II", stream.read(8))
        self.order = order
        self.end = position + 8 + stored
        """Where the next variable starts in the file."""
        self._stream, self._position, self._compressed = stream, position, kind == _COMPRESSED
        self._rewind()

    def _rewind(self) -> None:
        self._inflater, self._taken, self._given = zlib.decompressobj(), self._position + 8, 0

    def _inflate(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count and not self._inflater.eof:
            block = self._inflater.unconsumed_tail
            if not block:
                self._stream.seek(self._taken)
                block = self._stream.read(min(_BLOCK, count + 1024, self.end - self._taken))
                self._taken += len(block)
            more = self._inflater.decompress(block, count - len(data))
            if not (block or more or self._inflater.eof):
                raise ValueError("the compressed data ends early")
            data += more
        self._given += len(data)
        return data

    def read(self, start: int, count: int) -> bytes | bytearray:
        """At most `count` bytes from `start` on."""
        if not self._compressed:
            self._stream.seek(self._position + start)
            return self._stream.read(max(0, min(count, self.end - self._position - start)))
        if start < self._given:
            self._rewind()
        while self._given < start and self._inflate(min(_BLOCK, start - self._given)):
            pass
        return self._inflate(count)

    def element(self, at: int) -> Element:
        """The element whose tag is at `at`."""
        (kind,) = struct.unpack(f"{self.order}I", self.read(at, 4))
        if kind >> 16:  # Up to four bytes of data share eight with their tag.
            return Element(kind & 0xFFFF, at + 4, kind >> 16, at + 8)
        (size,) = struct.unpack(f"{self.order}I", self.read(at + 4, 4))
        return Element(kind, at + 8, size, at + 8 + size + -size % 8)

    def small(self, at: int) -> tuple[bytes, int]:
        """The data of an element of an array's header, and where the next one starts."""
        element = self.element(at)
        if element.size > _BLOCK:
            raise ValueError(f"a header claims {element.size:,} bytes")
        return bytes(self.read(element.start, element.size)), element.end
