"""Making Ctrl-C and SIGTERM stop a command, by raising KeyboardInterrupt."""

import _thread
import contextlib
import signal
import sys
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Treat SIGTERM, which a batch system sends at its time limit, as Ctrl-C, and lose neither."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual_hook = sys.unraisablehook

    def raise_again(lost: "sys.UnraisableHookArgs") -> None:
        # Python drops an exception raised in a finalizer, and h5py runs many of those. The
        # pause lets this hook return first.
        if lost.exc_type is KeyboardInterrupt:
            timer = threading.Timer(0.02, _thread.interrupt_main, [signal.SIGTERM])
            timer.daemon = True
            timer.start()
        else:
            usual_hook(lost)

    usual_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.unraisablehook = raise_again
    try:
        yield
    finally:
        sys.unraisablehook = usual_hook
        signal.signal(signal.SIGTERM, usual_handler)
