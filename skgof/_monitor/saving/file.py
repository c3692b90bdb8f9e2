"""A saved monitor's file: strict JSON, with a format version and a checksum.

To change the format, raise `FORMAT_VERSION` and add a migration in `formats`.
"""

import hashlib
import json
import os
from collections.abc import Callable
from typing import Any, TypeVar

from skgof._files import write_atomically
from skgof._monitor.saving.formats import FORMAT_VERSION, as_format_1_wrote, migrated

T = TypeVar("T")

FORMAT = "skgof-monitor"
MAX_BYTES = 256 * 2**20


class NewerError(Exception):
    """The content has something that only a later release knows."""


def write_saved(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    """Write a monitor's content atomically."""
    write_atomically(path, saved_text(content))


def saved_text(content: dict[str, Any]) -> str:
    """Return the file that holds a monitor's content."""
    content = _one_spelling(content)
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "sha256": _checksum(content),
        "monitor": content,
    }
    text = json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n"
    if len(text) > MAX_BYTES:
        raise ValueError(
            f"The saved monitor would take {len(text) / 2**20:,.0f} MiB, and the limit is "
            f"{MAX_BYTES // 2**20} MiB. Fit it with a lower resolution, or on fewer columns."
        )
    return text


def read_saved(path: str | os.PathLike[str], decode: Callable[[dict[str, Any]], T]) -> T:
    """Read a monitor, or say what is wrong with the file. Nothing in it is run."""
    name, remedy = os.fspath(path), "Restore the file, or fit and save the monitor again."
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
        raw = b"" if too_large else file.read(MAX_BYTES + 1)
    if too_large or len(raw) > MAX_BYTES:
        raise ValueError(f"{name} is over {MAX_BYTES // 2**20} MiB, the limit of a saved monitor.")
    try:
        document = json.loads(raw, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is not a whole saved monitor: it is truncated, or not JSON ({error}). {remedy}"
        ) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{name} is not a saved monitor. Pass a file from DriftMonitor.save.")
    version: Any = document.get("format_version")
    if type(version) is int and version > FORMAT_VERSION:
        raise ValueError(
            f"{name} has format version {version}, and is newer than this skgof, which reads up to "
            f"{FORMAT_VERSION}. Upgrade skgof."
        )
    try:
        require(type(version) is int and version >= 1, f"format version {version!r} is unknown")
        return decode(migrated(_verified(document), version))
    except NewerError as error:
        raise ValueError(f"{name} {error}, and is newer than this skgof. Upgrade skgof.") from None
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"{name} was edited or damaged: {problem}. {remedy}") from None


def _verified(document: dict[str, Any]) -> dict[str, Any]:
    """Return the content as it was written, also after a tool has spelled its numbers anew."""
    content, checksum = document["monitor"], document["sha256"]
    if _checksum(content) == checksum:
        return content
    is_first = document["format_version"] == 1
    for respelled in as_format_1_wrote(content) if is_first else [_one_spelling(content)]:
        if _checksum(respelled) == checksum:
            return respelled
    raise ValueError("its checksum differs")


def _one_spelling(content: Any) -> Any:
    """Make a whole number an integer, and a float from 2**53 on, as most JSON tools do."""

    def number(text: str) -> int | float:
        value = float(text)
        return int(value) if value.is_integer() and abs(value) < 2**53 else value

    return json.loads(json.dumps(content, allow_nan=False), parse_float=number, parse_int=number)


def _refuse_constant(name: str) -> None:
    raise ValueError(f"{name} is not strict JSON")


def _checksum(content: Any) -> str:
    """Of the content and not of its spelling, so that a file may be pretty-printed."""
    canonical = json.dumps(content, allow_nan=False, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def require(condition: Any, problem: str) -> None:
    """Raise what `read_saved` reports as damage."""
    if not condition:
        raise ValueError(problem)
