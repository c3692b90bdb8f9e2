"""Errors and warnings for standard error, in the command's own terms."""

import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from skgof._render.terminal import printable

_PARAMETERS = "time|window|columns|ignore|categorical|contamination|significance|checks|memory"
_PARAMETERS += "|segments|direction"
# Quoted text comes first and is kept, since it is the user's.
_PYTHON_TERMS = re.compile(
    r"""(?<![\w=])'(?:[^'\\]|\\.)*'"""
    rf"|(?<![^ (])(?P<option>{_PARAMETERS})=(?P<has_value>(?=[\w'\"]))?"
    rf"|^(?P<subject>{_PARAMETERS})(?= must )"
    r"|(?P<table>(?:^|(?<= ))X(?= has | lacks | is ))"
)


class UnspeakableError(ValueError):
    """An error that would do harm on standard error. `stream` is where it can be said instead."""

    def __init__(self, message: str, stream: IO[str] | None) -> None:
        super().__init__(message)
        self.stream = stream


class StandardError:
    """Standard error, for which being closed or full must not cost the verdict."""

    def write(self, text: str) -> None:
        with suppress(ValueError, AttributeError):
            try:
                sys.stderr.write(text)
                sys.stderr.flush()
            except OSError:
                abandon(sys.stderr)

    def flush(self) -> None:
        """Nothing waits."""

    def isatty(self) -> bool:
        return sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty()

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)


def abandon(stream: IO[str]) -> None:
    """Python would try a failed stream again on its way out, and exit with a status of its own."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def in_command_terms(message: str) -> str:
    """Reword a message of the library for someone who typed options.

    >>> print(in_command_terms('X has no column. Pass time= with window="1d", not \\'time=\\'.'))
    The table has no column. Pass --time with --window "1d", not 'time='.
    """

    def reword(match: re.Match[str]) -> str:
        if match["table"]:
            return "the table" if match.start() else "The table"
        if option := match["option"] or match["subject"]:
            return f"--{option}{'' if match['has_value'] is None else ' '}"
        return match[0]

    return _PYTHON_TERMS.sub(reword, message)


def describe(error: BaseException) -> str:
    """Say what went wrong, in one message."""
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted."
    if isinstance(error, MemoryError):
        return "Out of memory."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, ValueError | ImportError | OSError):
        return in_command_terms(str(error))
    return (
        f"Unexpected {type(error).__name__}: {' '.join(str(error).split())[:500]}. This is a fault "
        "in skgof; to report it, run again with SKGOF_TRACEBACK=1."
    )


def say(message: str) -> None:
    """Write one line to standard error, if that is still open."""
    stream = StandardError()
    # A progress bar may be on the line.
    clear = "\r\x1b[K" if stream.isatty() else ""
    stream.write(f"{clear}skgof: {printable(message)}\n")


def warning_printer() -> Callable[..., None]:
    """Return a `warnings.showwarning` that says each thing once, though files are read again."""
    said: set[str] = set()

    def show(message: Warning | str, *where: Any, **rest: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {in_command_terms(str(message))}")

    return show
