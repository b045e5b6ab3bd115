"""Stopping a command cleanly on Ctrl-C, and on the SIGTERM that ends a job's wall time."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_REPEAT_SECONDS = 0.2


def _is_stopping() -> bool:
    """Return whether the code that is running now is cleaning up after a KeyboardInterrupt."""
    error = sys.exception()
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


class _Stopper:
    """Raises KeyboardInterrupt for a signal, and again and again until that takes effect.

    Once is not enough. Python drops an exception that it raises inside a destructor or a callback,
    and libraries may catch it or turn it into another one.
    """

    def __init__(self) -> None:
        self.is_asked_to_stop = False
        self.is_over = False
        self.other_unraisable_hook = sys.unraisablehook

    def on_signal(self, number: int, frame: Any) -> None:
        if self.is_over:
            return
        self.is_asked_to_stop = True
        signal.signal(signal.SIGALRM, self.on_signal)
        signal.setitimer(signal.ITIMER_REAL, _REPEAT_SECONDS)
        if number == signal.SIGINT or not _is_stopping():  # a second Ctrl-C cuts cleaning up short
            raise KeyboardInterrupt

    def on_unraisable(self, unraisable: Any) -> None:
        if not self.is_asked_to_stop:
            self.other_unraisable_hook(unraisable)


@contextmanager
def stoppable() -> Iterator[None]:
    """Let SIGINT and SIGTERM end a `with` block, always with KeyboardInterrupt."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    stopper = _Stopper()
    numbers = [signal.SIGTERM]
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # as in a shell's background job
        numbers.append(signal.SIGINT)
    sys.unraisablehook = stopper.on_unraisable
    handlers = {number: signal.signal(number, stopper.on_signal) for number in numbers}
    try:
        yield
    except Exception:
        if stopper.is_asked_to_stop:
            raise KeyboardInterrupt from None
        raise
    finally:
        stopper.is_over = True
        if stopper.is_asked_to_stop:  # the process is about to end, and stays deaf until then
            signal.setitimer(signal.ITIMER_REAL, 0)
        else:
            sys.unraisablehook = stopper.other_unraisable_hook
            for number, handler in handlers.items():
                signal.signal(number, handler)
