"""The bytes of the files that arguments name."""

import secrets
import select
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO

from skgof._cli.reading.compression import decompressed, is_compressed
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.search import Search
from skgof._files import temporary

_PIECE_BYTES = 2**16
_COPY_BYTES = 2**20
_HEAD_BYTES = 4096


@contextmanager
def _copying(name: str) -> Iterator[None]:
    """Lay a fault in writing a temporary copy at the door of its folder."""
    try:
        yield
    except OSError as error:
        where = f" in {tempfile.tempdir}" if tempfile.tempdir else ""
        raise OSError(
            f"The temporary copy of {name} cannot be written{where}: {error.strerror}. "
            "Make room there, or set TMPDIR to another folder."
        ) from error


def _close_quietly(copy: IO[bytes]) -> None:
    """Closing repeats a write that has failed, and would hide the first error."""
    with suppress(OSError):
        copy.close()


class _Pipe:
    """A stream that can be read again: what has passed is kept in a temporary file."""

    def __init__(self, stream: IO[bytes], name: str, cleanup: ExitStack) -> None:
        self._stream, self._name = stream, name
        with _copying(name):
            self._copy = tempfile.TemporaryFile()  # noqa: SIM115
        cleanup.callback(_close_quietly, self._copy)

    def pieces(self) -> Iterator[bytes]:
        offset = 0
        while True:
            self._copy.seek(offset)
            if not (piece := self._copy.read(_PIECE_BYTES) or self._more()):
                return
            offset += len(piece)
            yield piece

    def _more(self) -> bytes:
        # Some parents leave a pipe in the mode that does not wait for data.
        while (piece := self._stream.read(_PIECE_BYTES)) is None:
            select.select([self._stream], [], [])
        with _copying(self._name):
            self._copy.write(piece)
            self._copy.flush()
        return piece


class Source:
    """A file, a named pipe or standard input, which can be read any number of times.

    `partition` holds the columns that folders such as `date=2013-02-08` give to all of its rows.
    `outer_partition` holds those of folders that the user spelled out, which count only once
    `adopt`ed. `cleanup` owns the temporary files, and `ledger` takes what its readers pass over.
    `is_searched` says whether a new file at a path would be read along with this one.
    """

    def __init__(
        self,
        path: Path | None,
        cleanup: ExitStack,
        ledger: Ledger,
        partition: dict[str, str] | None = None,
        outer_partition: dict[str, str] | None = None,
        is_searched: Callable[[Path], bool] = lambda path: False,
    ) -> None:
        self.name = "standard input" if path is None else str(path)
        self.location = path
        self.path = path if path and path.is_file() else None
        self.size = self.path.stat().st_size if self.path else None
        self.partition, self.outer_partition = partition or {}, outer_partition or {}
        self.is_searched = is_searched
        self.ledger = ledger
        self.bytes_read = 0
        self._cleanup = cleanup
        self._head: bytes | None = None
        self._pipe: _Pipe | None = None
        self._plain_copy: Path | None = None

    def adopt(self, keys: Iterable[str]) -> None:
        """Make columns of these keys of `outer_partition`."""
        self.partition |= {key: self.outer_partition[key] for key in keys}

    def _stored_pieces(self) -> Iterator[bytes]:
        if self.path:
            with self.path.open("rb") as file:
                yield from iter(lambda: file.read(_PIECE_BYTES), b"")
            return
        if self._pipe is None:
            named, cleanup = self.location, self._cleanup
            stream = cleanup.enter_context(named.open("rb")) if named else sys.stdin.buffer
            self._pipe = _Pipe(stream, self.name, cleanup)
        yield from self._pipe.pieces()

    def _pieces(self) -> Iterator[bytes]:
        done = 0
        try:
            for piece in self._stored_pieces():
                self.bytes_read = done = done + len(piece)
                yield piece
        except OSError as error:
            if error.strerror and not error.filename:
                error.filename = self.name
            raise

    def blocks(self, size: int) -> Iterator[bytes]:
        """Yield the content from its start, decompressed. Only the last block is short."""
        waiting = bytearray()
        for piece in decompressed(self._pieces(), self.name):
            waiting += piece
            while len(waiting) >= size:
                yield bytes(waiting[:size])
                del waiting[:size]
        if waiting:
            yield bytes(waiting)

    def head(self) -> bytes:
        """Return the first few thousand bytes."""
        if self._head is None:
            self._head = next(self.blocks(_HEAD_BYTES), b"")
        return self._head

    def plain_file(self, most_bytes: int | None = None) -> Path:
        """Return an uncompressed file with this content, for the readers that need to seek.

        A copy stops soon after `most_bytes`, for a reader that would refuse more.
        """
        if self.path and not is_compressed(next(self._pieces(), b"")):
            # /dev/stdin may lead to a file without a name, as a shell's here-document does.
            real = self.path.resolve()
            if real.exists():
                return real
        if self._plain_copy is None:
            n_blocks = most_bytes and most_bytes // _COPY_BYTES + 1
            self._plain_copy = self.keep(islice(self.blocks(_COPY_BYTES), n_blocks))
        return self._plain_copy

    def keep(self, blocks: Iterable[bytes]) -> Path:
        """Return a temporary file with this content, which lasts as long as the command."""
        with _copying(self.name):
            folder = Path(tempfile.gettempdir(), f"skgof-{secrets.token_hex(8)}")
            self._cleanup.enter_context(temporary(folder))
            folder.mkdir(mode=0o700)
            copy = (folder / "content").open("wb")
        try:
            for block in blocks:
                with _copying(self.name):
                    copy.write(block)
                    copy.flush()
        finally:
            _close_quietly(copy)
        return folder / "content"


def find_sources(arguments: Sequence[str], cleanup: ExitStack, ledger: Ledger) -> list[Source]:
    """Return the files that paths, folders, patterns and "-" stand for, each once."""
    search = Search([argument for argument in arguments if argument != "-"], ledger)
    sources: list[Source] = []
    for argument in dict.fromkeys(arguments):
        if argument == "-":
            if sys.stdin is None or sys.stdin.closed:
                raise ValueError("'-' stands for standard input, but that is closed.")
            if sys.stdin.isatty():
                raise ValueError("'-' stands for standard input, but nothing is piped into it.")
            sources.append(Source(None, cleanup, ledger))
        sources += [
            Source(file.path, cleanup, ledger, file.partition, file.outer, search.would_read)
            for file in search.found.get(argument, [])
        ]
    return sources
