"""A live monitor's file, which is its user's only record.

A change is drafted beside the file, then reported, and only then moved into place. So a full disk
shows before anything is said, and nothing is recorded that was not said.
"""

import os
import shutil
import stat
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from skgof._cli.live.lock import BusyError, locked
from skgof._cli.messages import say
from skgof._cli.reading.compression import is_compressed
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.sources import Source
from skgof._cli.tables import is_meant_as_monitor, read_monitor
from skgof._files import is_replaced, temporary
from skgof._monitor.engine import Engine
from skgof._monitor.live.engine import LiveEngine
from skgof._monitor.saving.monitors import monitor_text

_MAKE_ONE = "Make one with `skgof fit HISTORY --live -o monitor.json`."
# The names of the lock and the draft must fit where the monitor's own only just does.
_LONGEST_NAME = 60
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# Windows does not replace a file that a reader or a virus scanner has open.
_REPLACE_TRIES = 50 if sys.platform == "win32" else 1


def monitor_source(name: str, cleanup: ExitStack) -> Source:
    """Return the file that a command's MONITOR stands for. It is no folder and no pattern."""
    if name == "-" or os.path.isdir(name):
        raise ValueError(f"MONITOR is the path of a live monitor's file, which {name!r} is not.")
    if not os.path.exists(name):
        raise ValueError(f"There is no monitor {name!r}. {_MAKE_ONE}")
    return Source(Path(name), cleanup, Ledger("reference"))


def read_live(source: Source) -> LiveEngine:
    """Load a monitor that has to be a live one."""
    if not (source.name.endswith(".json") or is_meant_as_monitor([source])):
        raise ValueError(f"{source.name} is not a saved monitor. {_MAKE_ONE}")
    if not isinstance(monitor := read_monitor(source), LiveEngine):
        raise ValueError(
            f"{source.name} has a fixed reference and keeps no history: use it with `skgof check`. "
            f"This command needs a live monitor. {_MAKE_ONE}"
        )
    return monitor


class MonitorFile:
    """The right to change one monitor. A link is followed, and stays a link."""

    def __init__(self, name: str) -> None:
        self.name, self._path = name, Path(os.path.realpath(name))
        self._draft = self._beside("tmp")
        self._state: tuple[int, ...] | None = None

    @classmethod
    @contextmanager
    def locked(cls, name: str, seconds: float) -> Iterator["MonitorFile"]:
        """Wait so long for any other run to finish. A draft that is not committed is removed."""
        file = cls(name)
        file._require_writable()
        with ExitStack() as held:
            waiting = f"waiting for another run that is changing {name}"
            try:
                held.enter_context(locked(file._beside("lock"), seconds, lambda: say(waiting)))
            except BusyError:
                raise ValueError(
                    f"{name} is locked by another run, which has not finished in {seconds:g} "
                    "seconds. Nothing was changed. Run this again later, or with a longer --wait."
                ) from None
            except OSError as error:
                raise OSError(
                    f"{name} cannot be locked: {error.strerror}. Nothing was changed."
                ) from error
            held.enter_context(temporary(file._draft))
            file._state = file._current_state()
            yield file

    def refuse_as_outputs(self, outputs: Mapping[str, str]) -> None:
        """A report in the draft's place would become the monitor."""
        for name, path in outputs.items():
            if Path(os.path.realpath(path)) in (self._draft, self._beside("lock")):
                raise ValueError(f"--{name} {path} is in use for {self.name}. Choose another path.")

    def _beside(self, ending: str) -> Path:
        return self._path.with_name(f".{self._path.name[:_LONGEST_NAME]}.{ending}")

    def _current_state(self) -> tuple[int, ...] | None:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _require_writable(self) -> None:
        """A rename would replace even a read-only file, and root may write any."""
        name, path = self.name, self._path
        if not is_replaced(name):
            raise ValueError(f"{name} is not an ordinary file, so nothing can be recorded in it.")
        if path.exists() and not (path.stat().st_mode & _WRITE_BITS and _may(path, os.W_OK)):
            raise ValueError(f"{name} is read-only, so nothing can be recorded. Make it writable.")
        if not _may(path.parent, os.W_OK | os.X_OK):
            raise ValueError(
                f"{name} cannot be changed: Permission denied to write in the folder "
                f"{path.parent}, where it is locked and drafted."
            )

    def read(self) -> LiveEngine:
        """Load the monitor as it is now."""
        with self._path.open("rb") as file:
            if is_compressed(file.read(16)):
                raise ValueError(f"{self.name} is compressed. To change it, decompress it first.")
        with ExitStack() as cleanup:
            source = Source(self._path, cleanup, Ledger("reference"))
            source.name = self.name
            return read_live(source)

    def draft(self, monitor: Engine | LiveEngine) -> None:
        """Put the next state on the disk, with the present file's owner and permissions."""
        content, exists = monitor_text(monitor).encode(), self._path.exists()
        mode = 0o600 if exists else 0o666
        with self._blamed():
            self._draft.unlink(missing_ok=True)  # a killed run's
            with open(self._draft, "xb", opener=partial(os.open, mode=mode)) as file:
                if exists:
                    _copy_access(self._path, self._draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())

    def commit(self) -> None:
        """Move the draft into place, in one step."""
        if self._current_state() != self._state:
            raise ValueError(
                f"Another program has changed {self.name} meanwhile, so nothing was recorded. "
                "Run this again."
            )
        with self._blamed():
            _replace(self._draft, self._path)
        # The rename must outlast a power cut. Windows and some file systems have no such call.
        with suppress(OSError):
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(
                f"{self.name} cannot be written: {error.strerror or error}. It is unchanged."
            ) from error


def _may(path: Path, access: int) -> bool:
    return os.access(path, access, effective_ids=os.access in os.supports_effective_ids)


def _copy_access(old: Path, new: Path) -> None:
    """A run as root must not take the file from its owner, nor a colleague's from its group."""
    status = old.stat()
    if sys.platform != "win32":
        for owner in (-1, status.st_uid):
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
    # This carries access lists too. Some shared folders allow no such change, and need none.
    with suppress(OSError):
        shutil.copystat(old, new)


def _replace(draft: Path, path: Path) -> None:
    for _ in range(_REPLACE_TRIES - 1):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(0.1)
    draft.replace(path)
