"""The one entry point: tell a file's format by its content, read it and find its grid."""

import os
from pathlib import Path
from typing import NamedTuple

from ... import checks
from ...arrays import Real
from ...grid import Grid
from ...resources import TooLargeError
from .matlab5 import matlab5_variables
from .matlab73 import matlab73_variables
from .numpy_files import npy_variables, npz_variables
from .placing import place_on_grid
from .samples import Samples
from .table import read_table
from .variables import pick_samples

_HDF5 = b"\x89HDF\r\n\x1a\n"
_NOT_READ = {
    (_HDF5, b"CDF\x01", b"CDF\x02"): "an HDF5 or NetCDF file; save the profile as .npz or CSV",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "a compressed file; unpack it first",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a pickle, which is never loaded; save the profile with numpy.savez"
    ),
    (b"\xd0\xcf\x11\xe0",): "a spreadsheet; save the sheet as CSV",
    (b"# Created by Octave",): "Octave's own text format; write it with save -v7",
}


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
    with path.open("rb") as stream:
        head = stream.read(520)
    if head.startswith(b"\x93NUMPY"):
        variables = npy_variables
    elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        variables = npz_variables
    elif head[512:] == _HDF5 or (head.startswith(_HDF5) and path.suffix.lower() == ".mat"):
        variables = matlab73_variables
    elif head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        variables = matlab5_variables
    else:
        for signatures, what in _NOT_READ.items():
            if head.startswith(signatures):
                raise ValueError(f"this is {what}.")
        return read_table(path, encoding, decimal, notes)
    if encoding or decimal:
        raise ValueError("this is not a text table; leave out --encoding and --decimal.")
    with variables(path) as found:
        return pick_samples(found, notes)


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
