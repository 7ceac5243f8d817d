"""What the package needs to know about an executor that a user passes in."""

from concurrent.futures import Executor

_UNKNOWN_SIZE = 32


def require_executor(executor: object) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            f"executor = {executor!r} has no submit method; "
            "pass a concurrent.futures.Executor or a Dask Client."
        )


def standard(executor: Executor) -> Executor:
    """The executor itself, or for a Dask client its view as one."""
    view = getattr(executor, "get_executor", None)
    return view(pure=False) if view else executor


def capacity(executor: Executor) -> int:
    """How many tasks it runs at once. The standard executors and Dask's can be asked."""
    ask = getattr(getattr(executor, "_client", executor), "nthreads", None)
    return (sum(ask().values()) if ask else getattr(executor, "_max_workers", 0)) or _UNKNOWN_SIZE
