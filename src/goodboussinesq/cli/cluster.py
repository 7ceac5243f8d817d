"""--scheduler ADDRESS: running a batch on a Dask cluster that the user has started."""

import contextlib
import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Annotated, Any

import typer

from .console import note

SchedulerOption = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run the members on the Dask cluster at, for example, tcp://10.0.0.5:8786.",
        rich_help_panel="Resources",
    ),
]


@contextlib.contextmanager
def connect(address: str | None, threads: int | None = None) -> Iterator[Any]:
    """The executor for `address`: a Dask client, or None for local threads."""
    if address is None:
        yield None
        return
    if threads is not None:
        raise ValueError(
            "--threads does not apply with --scheduler; set it by `dask worker --nthreads`."
        )
    try:
        import distributed
    except ImportError:
        raise ValueError(
            '--scheduler needs Dask; in the project\'s folder, run: pip install ".[dask]"'
        ) from None
    if not address.strip():  # Given no address, Dask would start a cluster of its own.
        raise ValueError("--scheduler is empty; pass the address that `dask scheduler` prints.")
    # Dask logs a traceback for each failure that it also raises.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ValueError(
            f"No Dask scheduler answers at {address} ({error}); start one with `dask scheduler`, "
            "and pass the address that it prints."
        ) from error
    with client:
        _check_workers(client, address)
        try:
            yield client
        except (CancelledError, distributed.KilledWorker) as error:
            failure = ConnectionError(f"The cluster at {address} failed: {error}")
            for text in getattr(error, "__notes__", []):
                failure.add_note(text)
            raise failure from error


def _check_workers(client: Any, address: str) -> None:
    # Nested, so that it travels as code to workers that lack this package.
    def version() -> str | None:
        try:
            import goodboussinesq
        except ImportError:
            return None
        return str(goodboussinesq.__version__)

    found = client.run(version, on_error="ignore")
    if not found:
        note(f"The scheduler at {address} has no workers yet; waiting for `dask worker {address}`.")
    for worker, theirs in found.items():
        if theirs != version():
            has = "cannot import goodboussinesq" if theirs is None else f"has version {theirs}"
            raise ValueError(
                f"The Dask worker {worker} {has}; install goodboussinesq {version()} there."
            )
