"""A lock between processes. The system holds it, so it ends with its process however that dies."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_POLL_SECONDS = 0.05
_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

if sys.platform == "win32":
    import msvcrt

    def _take(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(descriptor: int, path: Path) -> None:
        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        # Windows refuses this while another process has the file open, which is just right.
        with suppress(OSError):
            path.unlink()

else:
    import fcntl

    def _take(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int, path: Path) -> None:
        # Removed while it is held, so whoever locks this file next sees that it has lost its name.
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


class BusyError(Exception):
    """Another process has held the lock for the whole wait."""


@contextmanager
def locked(path: Path, seconds: float, on_wait: Callable[[], object]) -> Iterator[None]:
    """Hold the lock that the file at `path` stands for. `on_wait` is called once, if need be."""
    deadline, has_waited = time.monotonic() + seconds, False
    while (descriptor := _try_to_lock(path)) is None:
        if time.monotonic() >= deadline:
            raise BusyError
        if not has_waited:
            on_wait()
            has_waited = True
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        _release(descriptor, path)


def _try_to_lock(path: Path) -> int | None:
    if (descriptor := _open(path)) is None:
        return None
    is_held = False
    try:
        _take(descriptor)
        is_held = os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError as error:
        if error.errno not in (*_TAKEN, errno.ENOENT):
            raise
    finally:
        if not is_held:
            os.close(descriptor)
    return descriptor if is_held else None


def _open(path: Path) -> int | None:
    flags = getattr(os, "O_NOFOLLOW", 0)
    try:
        descriptor = os.open(path, flags | os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        # It is another user's, which reading is enough to lock; or it is just being removed.
        with suppress(FileNotFoundError, PermissionError):
            return os.open(path, flags | os.O_RDONLY)
        return None
    # It stays empty, and whatever our umask is, another user must be able to take it after a kill.
    with suppress(OSError, AttributeError):
        os.fchmod(descriptor, 0o666)
    return descriptor
