"""Writing a file so that a reader sees all of the old one or all of the new one."""

import os
import re
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_STOPS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)")
_MOST_LINKS = 40
_temporaries: set[Path] = set()


@contextmanager
def temporary(path: Path) -> Iterator[None]:
    """Remove a file or folder at the end, or when SIGTERM or SIGHUP ends the process first.

    Enter before making it. A signal that the program handles or ignores is left to the program.
    """
    is_main = threading.current_thread() is threading.main_thread()
    fatal = [stop for stop in _STOPS if is_main and signal.getsignal(stop) == signal.SIG_DFL]
    _temporaries.add(path)
    try:
        for stop in fatal:
            signal.signal(stop, _remove_all_and_stop)
        yield
    finally:
        _remove(path)
        _temporaries.discard(path)
        for stop in fatal:
            signal.signal(stop, signal.SIG_DFL)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _remove_all_and_stop(number: int, frame: object) -> None:
    """An exception could be swallowed on its way up, so the work is done here."""
    for path in list(_temporaries):
        _remove(path)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # The first process of a container outlives a signal without a handler.
    os._exit(128 + number)


def _named_descriptor(path: str | os.PathLike[str]) -> re.Match[str] | None:
    """Follow links one at a time: the last one, from /proc to the file itself, hides the fact."""
    path = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if (match := _DESCRIPTOR.fullmatch(path)) or not os.path.islink(path):
            return match
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """Return the open stream that a path stands for, if any.

    That is 1 for /dev/stdout, and also for the file that standard output is redirected to.
    """
    match = _named_descriptor(path)
    if match and match[1] in (None, os.path.basename(os.path.realpath("/proc/self"))):
        return int(match[2])
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def is_replaced(path: str | os.PathLike[str]) -> bool:
    """Say whether writing makes a new file. A stream, a pipe or a device is only written to."""
    is_special = os.path.exists(path) and not os.path.isfile(path)
    return not (is_special or _named_descriptor(path) or descriptor_of(path) is not None)


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text beside `path`, then move it into place. An open stream is added to."""
    # A lone surrogate in users' text has no UTF-8 form, and must not cost them the whole file.
    content = text.encode("utf-8", errors="backslashreplace")
    try:
        (_replace if is_replaced(path) else _add)(path, content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error


def _add(path: str | os.PathLike[str], content: bytes) -> None:
    # What was printed before must come before.
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    descriptor = descriptor_of(path)
    # A log that was opened anew would have its own position, and later lines would overwrite ours.
    with open(path, "ab") if descriptor is None else open(descriptor, "wb", closefd=False) as file:
        file.write(content)


def _replace(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(os.path.realpath(path))
    # Hidden and with another suffix, so that a collector that scans the folder passes it over.
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    with temporary(draft):
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def written_if_asked(text: str, path: str | os.PathLike[str] | None) -> str:
    """Return an output, after writing it to `path` if there is one."""
    if path is not None:
        write_atomically(path, text)
    return text
