"""Telling the two kinds of output file apart, and from files that are not ours."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ..formats import table
from ..formats.streams import Container
from ..formats.table import Format as Format
from ..formats.table import format_by_name as format_by_name

NAME = "goodboussinesq"
"""The value of the attribute `format`."""
VERSION = 1


class UnreadableError(ValueError):
    """A file that is not ours, is damaged, or is of a later format."""


def as_path(path: str | os.PathLike[str]) -> Path:
    """Return `path` as a Path, if it is a path."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path = {path!r} is not a path; pass a str or a pathlib.Path.")
    return Path(path)


def format_by_content(path: Path) -> Format:
    found = table.format_by_content(path)
    if not found.resumable:
        raise _foreign(path, "it is neither NetCDF-4 nor .npz")
    return found


def _foreign(path: Path, reason: str) -> UnreadableError:
    return UnreadableError(
        f"{path} is not the output of a run: {reason}. "
        "Pass a file written by `goodboussinesq run` or Solution.save."
    )


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Blame the file for a failure to decode it, which takes many types in h5py and zipfile."""
    try:
        yield
    except (UnreadableError, MemoryError, BlockingIOError):
        raise
    except Exception as error:
        raise UnreadableError(
            f"{path} is damaged, cut short or altered ({str(error) or type(error).__name__}). "
            "If it is a copy, copy it again; otherwise repeat the run."
        ) from error


def _is_ours(container: Container) -> bool:
    return container.shape("format") == () and container.read("format").item() == NAME


@contextlib.contextmanager
def open_container(path: Path) -> Iterator[Container]:
    """Open a file of ours, in a version of the format that this package knows."""
    file_format = format_by_content(path)
    with reading(path):
        container = file_format.codec.open_container(path)
    with contextlib.closing(container):
        with reading(path):
            if not _is_ours(container):
                raise _foreign(path, f'it lacks the attribute format = "{NAME}"')
            require_version(path, int(container.read("format_version")))
        yield container


def require_version(path: Path, version: int) -> None:
    """Refuse a file of a later format."""
    if version > VERSION:
        raise UnreadableError(
            f"{path} has format version {version}, but this goodboussinesq reads up to version "
            f"{VERSION}; upgrade the package."
        )


def is_output(path: Path) -> bool:
    """Whether `path` is, or by its name should be, the output of a run rather than a profile."""
    if path.suffix.lower() == ".nc":
        return True
    if not path.is_file():  # A pipe can be read only once.
        return False
    try:
        file_format = format_by_content(path)
        with reading(path), contextlib.closing(file_format.codec.open_container(path)) as container:
            return _is_ours(container)
    except UnreadableError:
        return False
