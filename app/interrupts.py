"""Ctrl-C, and the other signals that ask a process to end."""

from __future__ import annotations

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

#: Windows has no SIGHUP, and only Windows has SIGBREAK.
_ENDING = [
    getattr(signal, f"SIG{name}") for name in ("INT", "TERM", "HUP", "BREAK") if hasattr(signal, f"SIG{name}")
]


def raise_on_all() -> list[int]:
    """From now on each of them raises `KeyboardInterrupt`, and is added to the list that this returns.

    The list is the evidence: a library may turn the exception into another, as numpy does while it loads.
    """
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def repeat_if_lost(lost: sys.UnraisableHookArgs) -> None:
        """Python prints and drops what is raised in a finaliser, and every import runs one."""
        if lost.exc_type is KeyboardInterrupt and received:
            threading.Timer(0.01, _thread.interrupt_main, [received[-1]]).start()
        else:
            sys.__unraisablehook__(lost)

    sys.unraisablehook = repeat_if_lost
    for number in _heeded():
        signal.signal(number, interrupt)
    return received


def raise_on_none() -> None:
    """From now on each of them ends the process at once, without a traceback."""
    for number in _heeded():
        signal.signal(number, signal.SIG_DFL)


@contextmanager
def held_back() -> Iterator[None]:
    """Let a short block finish. A signal that comes meanwhile takes effect after it."""
    received: list[int] = []
    try:
        with ExitStack() as handlers:
            for number in _heeded():
                handlers.callback(signal.signal, number, signal.getsignal(number))
                signal.signal(number, lambda number, _: received.append(number))
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


def _heeded() -> list[int]:
    """Not one that is ignored, as under `nohup`, or handled outside Python. Only the main thread gets any."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [number for number in _ENDING if signal.getsignal(number) not in (signal.SIG_IGN, None)]
