"""What the reader of anybody's file gives: its arrays, described but not yet read."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ..core import TooLargeError

__all__ = ["Entry", "listed", "quoted", "reporting_damage"]


@dataclass(frozen=True)
class Entry:
    """An array as its header describes it. Nothing more is read until `load` is called.

    `fault` says why it cannot be a profile and what to do, as the end of a sentence about it.
    """

    name: str
    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]
    fault: str | None = None


COMPLEX = "is complex; save its real part, if that is what you mean"


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Report the failure of a decoder, which may raise nearly anything on a damaged file."""
    try:
        yield
    except TooLargeError:
        raise
    except Exception as error:
        raise ValueError(
            f"the file is damaged or cut short ({str(error)[:200] or type(error).__name__}); "
            "copy or save it again."
        ) from error


def quoted(text: str) -> str:
    """Text from a file, made short and printable for a message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(names: Iterable[str]) -> str:
    """The first few names, for a message."""
    words = [quoted(name) for name in names]
    return ", ".join(words[:8]) + (f" and {len(words) - 8} more" if len(words) > 8 else "")
