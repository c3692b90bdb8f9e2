"""Which files belong to a table, where its writer keeps a record of that beside them."""

import json
import os
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TypeAlias
from urllib.parse import unquote

from skgof._cli.reading.delta import current_files
from skgof._cli.reading.file_names import UNCOMMITTED, FileReason

LOG_FOLDERS = ("_delta_log", "_spark_metadata")
_NOT_CURRENT = FileReason("not in the current version of the Delta table", warns=False)
_REPLACED = FileReason("replaced by a later commit", warns=False)
_TRANSACTION = re.compile(r"-tid-(\d+)-")

# For a file's absolute path: the partition that the record gives it, or why it does not belong.
_Record: TypeAlias = Callable[[Path], dict[str, str] | FileReason]


class Commits:
    """Reads each record once. It raises ValueError for a table whose record it cannot follow."""

    def __init__(self) -> None:
        self._log, self._markers = cache(_log), cache(_markers)

    def check(self, folder: Path) -> None:
        """Refuse a folder that is such a table, though no file of it may be left to ask about."""
        self._log(Path(os.path.abspath(folder)))

    def of(self, file: Path, base: Path) -> dict[str, str] | FileReason:
        """Return the partition on record for a file found from `base`, or why it is left out."""
        file = Path(os.path.abspath(file))
        log = next(filter(None, map(self._log, _possible_tables(file, base))), None)
        return (log or self._markers(file.parent))(file)


def _possible_tables(file: Path, base: Path) -> Iterator[Path]:
    """The search may have started in a partition, or in the folder where Iceberg keeps rows."""
    base = Path(os.path.abspath(base))
    for folder in file.parents:
        yield folder
        if base.is_relative_to(folder) and "=" not in folder.name and folder.name != "data":
            return


def _log(folder: Path) -> _Record | None:
    if os.path.isdir(folder / "_delta_log"):
        current = current_files(folder)
        return lambda file: current.get(file, _NOT_CURRENT)
    if os.path.isdir(folder / "_spark_metadata"):
        names = _streamed_names(folder / "_spark_metadata")
        return lambda file: {} if file.name in names else UNCOMMITTED
    hudi = (".hoodie", ".hoodie_partition_metadata", ".hoodie_partition_metadata.parquet")
    if any(os.path.exists(folder / name) for name in hudi):
        raise _unsupported(folder, "a Hudi")
    metadata = folder / "metadata"
    if os.path.isdir(metadata) and any(metadata.glob("*.metadata.json*")):
        raise _unsupported(folder, "an Iceberg")
    return None


def _unsupported(folder: Path, kind: str) -> ValueError:
    return ValueError(
        f"{folder} holds {kind} table, which skgof does not read: its files include deleted and "
        "replaced rows. Export the table to Parquet."
    )


def _streamed_names(log: Path) -> set[str]:
    """Spark's streaming log has full addresses, which a copy outdates. The names are unique."""
    names: set[str] = set()
    for batch in log.iterdir():
        if re.fullmatch(r"\d+(\.compact)?", batch.name):
            try:
                entries = map(json.loads, filter(None, batch.read_bytes().splitlines()[1:]))
                names.update(unquote(entry["path"].rpartition("/")[2]) for entry in entries)
            except (ValueError, KeyError, TypeError, AttributeError) as error:
                raise _damaged(batch) from error
    return names


def _markers(folder: Path) -> _Record:
    """Databricks writes files in place, between `_started_<id>` and `_committed_<id>`."""
    started = {path.name.removeprefix("_started_") for path in folder.glob("_started_*")}
    added: dict[str, set[str]] = {}
    removed: set[str] = set()
    for path in folder.glob("_committed_*"):
        # An empty marker names no files, so it commits all of its own.
        if not (content := path.read_bytes().strip()):
            started.discard(path.name.removeprefix("_committed_"))
            continue
        try:
            commit = json.loads(content)
            added[path.name.removeprefix("_committed_")] = set(commit["added"])
            removed.update(commit.get("removed", ()))
        except (ValueError, KeyError, TypeError) as error:
            raise _damaged(path) from error

    def record(file: Path) -> dict[str, str] | FileReason:
        if file.name in removed:
            return _REPLACED
        transaction = match[1] if (match := _TRANSACTION.search(file.name)) else ""
        if transaction in added:
            return {} if file.name in added[transaction] else UNCOMMITTED
        return UNCOMMITTED if transaction in started else {}

    return record


def _damaged(record: Path) -> ValueError:
    return ValueError(
        f"{record} should list the committed files, but is cut short or damaged. Copy it again."
    )
