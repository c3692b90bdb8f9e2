"""Writing a file so that a reader sees all of the old one or all of the new one."""

import os
import secrets
import shutil
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text beside `path`, then move it into place."""
    # A lone surrogate in users' text has no UTF-8 form, and must not cost them the whole file.
    content = text.encode("utf-8", errors="backslashreplace")
    if os.path.exists(path) and not os.path.isfile(path):
        # A pipe or a device cannot be replaced, only written to.
        Path(path).write_bytes(content)
        return
    target = Path(os.path.realpath(path))
    # Hidden and with another suffix, so that a collector that scans the folder passes it over.
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        draft.unlink(missing_ok=True)
