"""The files that an argument names, and their bytes."""

import bz2
import glob
import gzip
import lzma
import re
import sys
import tempfile
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import islice
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.options import FileWarning
from skgof._render import wording

_COPY_BYTES = 2**20
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_TABLES = {".csv", ".tsv", ".tab", ".psv", ".parquet", ".pq", ".jsonl", ".ndjson", ".xlsx", ".xls"}
# Beside other tables, these are more often notes and settings than data.
_PERHAPS_TABLES = {".txt", ".json"}


class _Pipe:
    """A stream that can be read again: what has passed is kept in a temporary file."""

    def __init__(self, stream: IO[bytes], copy: IO[bytes]) -> None:
        self._stream, self._copy = stream, copy

    def read_at(self, offset: int, size: int) -> bytes:
        lacking = offset + size - self._copy.seek(0, 2)
        if lacking > 0:
            self._copy.write(self._stream.read(lacking))
        self._copy.seek(offset)
        return self._copy.read(size)


class _PipeCursor:
    """One reader's place in a pipe."""

    def __init__(self, pipe: _Pipe) -> None:
        self._pipe, self._offset = pipe, 0

    def read(self, size: int) -> bytes:
        data = self._pipe.read_at(self._offset, size)
        self._offset += len(data)
        return data

    def seek(self, offset: int) -> None:
        self._offset = offset

    def tell(self) -> int:
        return self._offset

    def close(self) -> None:
        """Leave the pipe open for the other readers."""


class Source:
    """A file, a named pipe or standard input, which can be read any number of times.

    `partition` holds the columns that folders such as `date=2013-02-08` give to all of its rows.
    `cleanup` owns the temporary files, and `ledger` takes what its readers pass over.
    """

    def __init__(
        self,
        path: Path | None,
        cleanup: ExitStack,
        ledger: Ledger,
        partition: dict[str, str] | None = None,
    ) -> None:
        self.name = "standard input" if path is None else str(path)
        self.path = path if path and path.is_file() else None
        self.size = self.path.stat().st_size if self.path else None
        self.partition = partition or {}
        self.ledger = ledger
        self.bytes_read = 0
        self._cleanup = cleanup
        self._plain_copy: Path | None = None
        if self.path is None:
            stream = cleanup.enter_context(path.open("rb")) if path else sys.stdin.buffer
            self._pipe = _Pipe(stream, cleanup.enter_context(tempfile.TemporaryFile()))  # noqa: SIM115

    def _open(self) -> Any:
        return self.path.open("rb") if self.path else closing(_PipeCursor(self._pipe))

    def _decompressor(self) -> Callable[[Any], Any] | None:
        with self._open() as raw:
            start = raw.read(10)
        return next((d for magic, d in _COMPRESSIONS.items() if re.match(magic, start)), None)

    def blocks(self, size: int) -> Iterator[bytes]:
        """Yield the content from its start, decompressed."""
        decompressor = self._decompressor()
        with self._open() as raw, decompressor(raw) if decompressor else closing(raw) as stream:
            try:
                while block := stream.read(size):
                    self.bytes_read = raw.tell()
                    yield block
            except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
                raise ValueError(
                    f"{self.name} is cut short or damaged ({error}). Copy or export it again."
                ) from error

    def head(self) -> bytes:
        """Return the first few thousand bytes."""
        return next(self.blocks(4096), b"")

    def plain_file(self, most_bytes: int | None = None) -> Path:
        """Return an uncompressed file with this content, for the readers that need to seek.

        A copy stops soon after `most_bytes`, for a reader that would refuse more.
        """
        if self.path and not self._decompressor():
            return self.path.resolve()
        if self._plain_copy is None:
            folder = self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="skgof-"))
            self._plain_copy = Path(folder, "content")
            with self._plain_copy.open("wb") as copy:
                n_blocks = most_bytes and most_bytes // _COPY_BYTES + 1
                copy.writelines(islice(self.blocks(_COPY_BYTES), n_blocks))
        return self._plain_copy


def find_sources(arguments: Sequence[str], cleanup: ExitStack, ledger: Ledger) -> list[Source]:
    """Return the files that paths, folders, patterns and "-" stand for, each once."""
    found: dict[Path | None, Source] = {}
    for argument in arguments:
        if argument == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise ValueError("'-' stands for standard input, but nothing is piped into it.")
            found.setdefault(None, Source(None, cleanup, ledger))
            continue
        for path, partition in _files(argument):
            if path.resolve() not in found:
                found[path.resolve()] = Source(path, cleanup, ledger, partition)
    return list(found.values())


def _files(argument: str) -> Iterator[tuple[Path, dict[str, str]]]:
    if argument and Path(argument).exists():
        matches = [Path(argument)]
    else:
        matches = sorted(map(Path, glob.glob(argument, recursive=True)), key=_natural_order)
        matches = [path for path in matches if not _is_bookkeeping(path.name)]
    if not matches:
        if "://" in argument:
            raise ValueError(f"{argument} is an address. Download it, or pipe it in and pass '-'.")
        what = "No file matches" if re.search(r"[*?]", argument) else "There is no file or folder"
        raise ValueError(f"{what} {argument!r}.")
    # A recursive pattern lists the folders as well as the files in them.
    for match in [path for path in matches if not path.is_dir()] or matches:
        if not match.is_dir():
            yield match, {}
            continue
        for path in _tables_in(match):
            folders = (part.partition("=") for part in path.relative_to(match).parts[:-1])
            yield path, {key: _partition_value(value) for key, mark, value in folders if mark}


def _partition_value(text: str) -> str:
    return "" if text == "__HIVE_DEFAULT_PARTITION__" else unquote(text)


def _tables_in(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"), key=_natural_order)
        if path.is_file() and not any(map(_is_bookkeeping, path.relative_to(folder).parts))
    ]
    tables = [path for path in files if suffix(path.name) in _TABLES]
    tables = tables or [path for path in files if suffix(path.name) in _PERHAPS_TABLES]
    if not tables:
        raise ValueError(
            f"The folder {folder} holds no CSV, TSV, Parquet, JSON Lines or xlsx file. "
            "For files with other endings, give a pattern, such as 'folder/*.dat'."
        )
    if others := sorted(path.name for path in set(files) - set(tables)):
        message = f"In {folder}, passed over {wording.names(others)}: not named like a table."
        warnings.warn(message, FileWarning, stacklevel=1)
    return tables


def suffix(name: str) -> str:
    """Return the ending that names a file's format.

    >>> suffix("March.CSV.gz")
    '.csv'
    """
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix


def _is_bookkeeping(name: str) -> bool:
    """Hidden files, Spark's _SUCCESS and Excel's lock files."""
    return name.startswith((".", "_", "~$"))


def _natural_order(path: Path) -> list[str | int]:
    """Put part-2 before part-10."""
    parts = re.split(r"([0-9]+)", str(path))
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]
