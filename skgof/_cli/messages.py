"""Errors and warnings for standard error, in the command's own terms."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from skgof._render.terminal import printable

_PARAMETERS = "time|window|columns|ignore|categorical|contamination|significance"
# Quoted text comes first and is kept, since it is the user's.
_PYTHON_TERMS = re.compile(
    r"""(?<![\w=])'(?:[^'\\]|\\.)*'"""
    rf"|(?<![^ (])(?P<option>{_PARAMETERS})=(?P<has_value>(?=[\w'\"]))?"
    rf"|^(?P<subject>{_PARAMETERS})(?= must )"
    r"|(?P<table>(?:^|(?<= ))X(?= has | lacks | is ))"
)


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
    with suppress(OSError, ValueError, AttributeError):
        # A progress bar may be on the line.
        clear = "\r\x1b[K" if sys.stderr.isatty() else ""
        sys.stderr.write(f"{clear}skgof: {printable(message)}\n")


def warning_printer() -> Callable[..., None]:
    """Return a `warnings.showwarning` that says each thing once, though files are read again."""
    said: set[str] = set()

    def show(message: Warning | str, *where: Any, **rest: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {in_command_terms(str(message))}")

    return show
