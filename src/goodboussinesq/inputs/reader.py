"""The one entry point: tell a file's format by its content, read it and find its grid."""

import os
from pathlib import Path
from typing import NamedTuple

from ..core import Grid, Real, TooLargeError, checks
from ..formats.table import TEXT, format_by_content
from .picking import pick_samples
from .placing import place_on_grid
from .samples import Samples
from .table import read_table


class InitialData(NamedTuple):
    """What `read_profile` found in a file.

    Attributes
    ----------
    grid : Grid
    z, zt : ndarray, shape (n,) or (batch, n)
        `zt` is zero if the file has none.
    notes : tuple of str
        A sentence for each thing that was inferred or left out. Show them to the user.
    """

    grid: Grid
    z: Real
    zt: Real
    notes: tuple[str, ...]


def _read_samples(
    path: Path, encoding: str | None, decimal: str | None, notes: list[str]
) -> Samples:
    if path.exists() and not path.is_file():
        raise ValueError("this is a folder, a pipe or a device; name an ordinary file.")
    found = format_by_content(path)
    if found.unreadable:
        raise ValueError(f"this is {found.name}; {found.unreadable}.")
    if found is TEXT:
        return read_table(path, encoding, decimal, notes)
    if encoding or decimal:
        raise ValueError("this is not a text table; leave out --encoding and --decimal.")
    with found.codec.entries(path) as entries:
        return pick_samples(entries, notes)


def _check_encoding(encoding: str) -> None:
    try:
        "0".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise ValueError(
            f"encoding = {encoding!r} is unknown; pass a name such as utf-8, utf-16 or cp1252."
        ) from None


def read_profile(
    path: str | os.PathLike[str],
    *,
    domain: tuple[float, float] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> InitialData:
    """Read initial data from a text table, or an .npy, .npz or MATLAB file.

    Parameters
    ----------
    path : path-like
        A file that holds z, and perhaps x and zt. Its content tells its format.
    domain : (float, float), optional
        The ends of the period, which must agree with the file's x. By default x gives them,
        and without x they are (−π, π).
    encoding : str, optional
        The encoding of a table, where the file does not show it.
    decimal : {".", ","}, optional
        The decimal mark of a table, where the file does not show it.

    Returns
    -------
    InitialData

    Raises
    ------
    ValueError
        If the file is broken, ambiguous or too large. The message gives the place and the remedy.
    OSError
        If it cannot be opened.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = Path(folder, "wave.csv")
    ...     _ = file.write_bytes(b"x;z\\n0;0\\n0,5;1\\n1;0\\n1,5;-1\\n2;0\\n")
    ...     data = read_profile(file)
    >>> data.grid, data.z
    (Grid(n=4, domain=(0.0, 2.0)), array([ 0.,  1.,  0., -1.]))
    >>> data.notes[0]
    'The last point repeats the first, one period on: this right end was dropped, leaving n = 4.'
    """
    if domain is not None:
        domain = Grid(4, domain).domain
    if encoding is not None:
        _check_encoding(encoding)
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    notes: list[str] = []
    try:
        samples = _read_samples(Path(path), encoding, decimal, notes)
        grid, z, zt = place_on_grid(samples, domain, notes)
    except ValueError as error:
        kind = TooLargeError if isinstance(error, TooLargeError) else ValueError
        raise kind(f"{os.fspath(path)}: {error}") from error.__cause__
    return InitialData(grid, z, zt, tuple(notes))
