"""The output folder of `converge` and `reproduce`, which holds the cache of finished runs."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from .console import note

CacheOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FOLDER",
        help="Where finished runs are kept and reused; by default, cache inside --out.",
        rich_help_panel="Resources",
    ),
]


def require_folder(out: Path | None) -> None:
    if out is not None and (out.is_file() or out.suffix.lower() in (".csv", ".png", ".pdf")):
        raise ValueError(f"--out {out} names a file; name a folder, which gets several.")


@contextlib.contextmanager
def keeping_runs(out: Path | None, cache: Path | None) -> Iterator[Path | None]:
    """Yield the cache folder, and say after an interruption what is kept."""
    require_folder(out)
    if out is not None and cache is not None:
        out.mkdir(parents=True, exist_ok=True)  # fail before the work; otherwise the cache does
    cache = cache or (out and out / "cache")
    try:
        yield cache
    except KeyboardInterrupt:
        if cache is None:
            note("Interrupted. With --out or --cache, finished runs are kept for the next try.")
        else:
            note(f"Interrupted. The finished runs are in {cache}; the same command goes on.")
        raise
