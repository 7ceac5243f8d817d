"""Opening a file, a stream or an object in memory, to see its arrays."""

import io
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from ..core import TooLargeError, checks
from ..formats import limits
from ..formats.listing import Contents, Request
from ..formats.objects import contents_of
from ..formats.table import format_by_content

STANDARD_INPUT = "-"

_OPTIONS = ("encoding", "decimal", "sheet")


def source_name(source: object) -> str:
    """What a message calls `source`."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == STANDARD_INPUT else str(os.fspath(source))
    name = getattr(source, "name", None) if isinstance(source, io.IOBase) else None
    return name if isinstance(name, str) else type(source).__name__


def _refuse_options(request: Request, what: str, allowed: tuple[str, ...] = ()) -> None:
    others = [option for option in _OPTIONS if option not in allowed]
    if any(getattr(request, option) is not None for option in others):
        flags = " and ".join(f"--{option}" for option in others)
        raise ValueError(f"this is {what}; leave out {flags}.")


@contextmanager
def _file_contents(path: Path, request: Request) -> Iterator[Contents]:
    found = format_by_content(path)
    if found.unreadable:
        raise ValueError(f"this is {found.name}; {found.unreadable}.")
    _refuse_options(request, found.name, found.options)
    with found.codec.contents(path, request) as contents:
        yield contents


@contextmanager
def _stream_contents(stream: IO[Any], request: Request) -> Iterator[Contents]:
    """A stream can be read only once, so it is copied to a file."""
    if isinstance(stream, io.IOBase) and stream.isatty():
        raise ValueError("this is a terminal; pipe the data in, or name a file.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stream")
        with path.open("wb") as file:
            while block := stream.read(2**20):
                if isinstance(block, str):
                    block, request = block.encode(errors="replace"), replace(request, encoding=None)
                file.write(block)
                if file.tell() > limits.TEXT_BYTES:
                    raise TooLargeError(
                        f"a stream may hold {limits.TEXT_BYTES:,} bytes at most; name a file."
                    )
        with _file_contents(path, request) as contents:
            yield contents


@contextmanager
def open_source(source: Any, request: Request) -> Iterator[Contents]:
    """The arrays of a file, of standard input, of an open file or of an object in memory."""
    if isinstance(source, str) and source == STANDARD_INPUT:
        if sys.stdin is None:
            raise ValueError("it is closed; pipe the data in, or name a file.")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(source, str | os.PathLike):
        path = checks.path(source)
        if path.is_fifo() and path.parts[:2] in (("/", "dev"), ("/", "proc")):
            # This is how a shell passes on /dev/stdin and <(command).
            with path.open("rb") as stream, _stream_contents(stream, request) as contents:
                yield contents
        elif path.exists() and not path.is_file():
            raise ValueError("this is a folder, a pipe or a device; name a file, or - for a pipe.")
        else:
            with _file_contents(path, request) as contents:
                yield contents
    elif found := contents_of(source):
        _refuse_options(request, "not a file")
        yield found
    elif hasattr(source, "read"):
        with _stream_contents(source, request) as contents:
            yield contents
    else:
        raise TypeError(
            f"path is of type {type(source).__name__}; pass a path, an open file, an xarray or "
            "pandas object, an array or a dict of arrays."
        )
