"""The command line. Exit status: 0 done, 1 halted or no solution, 2 bad input, 130 stopped by Ctrl-C.

Almost nothing is imported here, so that Ctrl-C is heeded from the first moments.
"""

from __future__ import annotations

import gc
import io
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from nivogram import interrupts

if TYPE_CHECKING:
    import typer

#: The first search for garbage waits for so many objects.
_OBJECTS_OF_A_START = 200_000


def main() -> None:
    """Run the command line, and end with a message and an exit status whatever happens to it."""
    signals = interrupts.raise_on_all()
    try:
        try:
            _start_quickly()
            _print_any_name()
            status, message = _run()
        finally:
            interrupts.raise_on_none()
    except BaseException:
        if not signals:
            raise
        status = 1
    if signals and status:  # the live service is meant to be stopped, and ends with 0
        status, message = 128 + signals[0], "Stopped before the end."
    _say_last(message)
    gc.freeze()  # or Python searches every object for cycles, only to exit
    sys.exit(status)


def build() -> typer.Typer:
    """The program, with all its commands."""
    from nivogram.commands import program

    return program()


def _run() -> tuple[int, str]:
    """The exit status, and what to tell the user."""
    from nivogram.model.errors import InputError, NivogramError

    try:
        try:
            build()(prog_name="nivogram")
        finally:
            sys.stdout.flush()
    except SystemExit as end:
        return (1, end.code) if isinstance(end.code, str) else (end.code or 0, "")
    except NivogramError as error:
        return 2 if isinstance(error, InputError) else 1, str(error)
    except MemoryError:
        return 1, "There is not enough memory for this. Try a longer step or a shorter duration."
    except BrokenPipeError:  # as after `| head`
        return 1, ""
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        return 1, f"The system refused to read or write: {where}{error.strerror or error}."
    return 0, ""


def _start_quickly() -> None:
    """Most of a short command is imports, which make many objects and little garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_OF_A_START)
    gc.callbacks.append(lambda *_: gc.set_threshold(*usual))
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # it would open every installed package


def _print_any_name() -> None:
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # closed by the caller, or under pythonw
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console cannot print every letter


def _say_last(message: str) -> None:
    if message:
        from nivogram.model.cells import printable

        with suppress(OSError):
            print("\n".join(map(printable, message.split("\n"))), file=sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and print the failure
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
