"""The table of formats. A format's module is imported when it is first used."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Protocol

from .listing import Entry
from .streams import Container, Variable

__all__ = ["TEXT", "Format", "format_by_content", "format_by_name"]

_HDF5 = rb"\x89HDF\r\n\x1a\n"
_HEAD_BYTES = 520


class Codec(Protocol):
    """What a format's module offers, as far as its row says so."""

    def entries(self, path: Path) -> AbstractContextManager[list[Entry]]:
        """If it is readable: the arrays in anybody's file."""

    def write(
        self, path: Path, attributes: Mapping[str, object], variables: Mapping[str, Variable]
    ) -> None:
        """If it is writable."""

    def open_container(self, path: Path) -> Container:
        """If it is resumable: all that `write` wrote, exactly."""


@dataclass(frozen=True)
class Format:
    name: str
    signature: bytes
    """A regular expression for the start of a file."""
    module: str = ""
    suffix: str = ""
    """That of the files that we write. A format with none is not writable."""
    resumable: bool = False
    unreadable: str = ""
    """What to do with such a file, if it cannot be read as initial data."""

    @property
    def codec(self) -> Codec:
        codec: Codec = import_module(f".{self.module}", __package__)
        return codec


_AS_NPZ = "save the profile as .npz or CSV"
TEXT = Format("a text table", b"", "text")
FORMATS = (
    Format("NetCDF-4", _HDF5, "netcdf", ".nc", resumable=True, unreadable=_AS_NPZ),
    Format("a NumPy archive", rb"PK\x03\x04|PK\x05\x06", "npz", ".npz", resumable=True),
    Format("a NumPy array", rb"\x93NUMPY", "npy"),
    Format("MATLAB 7.3", rb".{512}" + _HDF5, "matlab73"),
    Format("MATLAB 5", rb".{124}(\x00\x01IM|\x01\x00MI)", "matlab5"),
    Format("a classic NetCDF file", rb"CDF[\x01\x02]", unreadable=_AS_NPZ),
    Format(
        "a compressed file",
        rb"\x1f\x8b|BZh9|\xfd7zXZ|\x28\xb5\x2f\xfd",
        unreadable="unpack it first",
    ),
    Format(
        "a pickle, which is never loaded",
        rb"\x80[\x02-\x05]",
        unreadable="save the profile with numpy.savez",
    ),
    Format("a spreadsheet", rb"\xd0\xcf\x11\xe0", unreadable="save the sheet as CSV"),
    Format(
        "Octave's own text format", rb"# Created by Octave", unreadable="write it with save -v7"
    ),
    TEXT,
)


def format_by_name(path: Path) -> Format:
    """The format in which to write `path`."""
    writable = {each.suffix: each for each in FORMATS if each.suffix}
    if path.suffix.lower() not in writable:
        choices = " or ".join(f"{suffix} ({each.name})" for suffix, each in writable.items())
        raise ValueError(
            f"The name {path} does not say which format to write; end it in {choices}."
        )
    return writable[path.suffix.lower()]


def format_by_content(path: Path) -> Format:
    """The format in which `path` was written, whatever it is called now."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if path.suffix.lower() == ".mat" and re.match(_HDF5, head):
        head = bytes(512) + head  # written without MATLAB's own first block
    return next(each for each in FORMATS if re.match(each.signature, head, re.DOTALL))
