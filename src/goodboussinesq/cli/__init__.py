"""The command line. Its interface is the command itself: nothing here is for import."""

import warnings
from collections.abc import Sequence

from ..errors import BlowUpError
from .console import complain, note
from .signals import interruptible

FAILED = 1
BAD_INPUT = 2
BLOW_UP = 3
INTERRUPTED = 130

_BAD_PATH = (
    FileExistsError,
    FileNotFoundError,
    IsADirectoryError,
    NotADirectoryError,
    PermissionError,
    BlockingIOError,
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with `arguments`, or those of the process, and return its exit status."""
    try:
        with interruptible(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            from .app import app

            app(args=arguments, prog_name="goodboussinesq")
    except SystemExit as ending:
        # Typer turns Ctrl-C into an exit, and drops the notes that say how to go on.
        cause = ending.__context__ and ending.__context__.__cause__
        if not isinstance(cause, KeyboardInterrupt):
            return int(ending.code or 0)
        complain(cause)
        return INTERRUPTED
    except KeyboardInterrupt as interruption:
        complain(interruption)
        return INTERRUPTED
    except BlowUpError as error:
        complain(error)
        return BLOW_UP
    except (ValueError, TypeError, *_BAD_PATH) as error:
        complain(error)
        return BAD_INPUT
    except (OSError, ArithmeticError, MemoryError) as error:
        complain(error)
        return FAILED
    return 0
