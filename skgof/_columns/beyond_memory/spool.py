"""A copy on disk of chunks that come only once, for `fit`, which reads them several times."""

import pickle
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

import narwhals.stable.v2 as nw

from skgof._columns.arrow import is_record_batch
from skgof._columns.records import are_records, record_columns


@dataclass(frozen=True)
class _ArrowBytes:
    """A pickle of a slice of an Arrow table would hold the whole of it."""

    content: Any


class Spool:
    """The first reading passes the chunks on and copies them. Later ones read the copy.

    Only this process can open the file. It has no name, or on Windows is deleted with its handle,
    so not even a killed process leaves it behind.
    """

    def __init__(self, chunks: Iterator[Any]) -> None:
        self._chunks, self._n_chunks, self._is_whole = chunks, 0, False
        self._file: IO[bytes] | None = None

    def __iter__(self) -> Iterator[Any]:
        if self._file is not None:
            assert self._is_whole, "a reading that stops early ends the fit"
            self._file.seek(0)
            for _ in range(self._n_chunks):
                yield _unpacked(pickle.load(self._file))
            return
        with _explained():
            self._file = tempfile.TemporaryFile(prefix="skgof-")  # noqa: SIM115
        for chunk in self._chunks:
            content = _pickled(chunk)
            with _explained():
                self._file.write(content)
                self._file.flush()
            del content
            self._n_chunks += 1
            yield chunk
        self._is_whole = True

    def close(self) -> None:
        """Give the disk space back."""
        if self._file is not None:
            with suppress(OSError):  # on a full disk it tries to write once more, and still closes
                self._file.close()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(
            error.errno,
            f"fit copies a stream to a temporary file in {tempfile.tempdir}, and could not: "
            f"{error.strerror}. Set TMPDIR to a folder with room, or fit on fewer rows.",
        ) from error


def _pickled(chunk: Any) -> bytes:
    if is_record_batch(chunk) or nw.dependencies.is_pyarrow_table(chunk):
        pyarrow = nw.dependencies.get_pyarrow()
        sink, codec = (
            pyarrow.BufferOutputStream(),
            "lz4" if pyarrow.Codec.is_available("lz4") else None,
        )
        options = pyarrow.ipc.IpcWriteOptions(compression=codec)
        with pyarrow.ipc.new_stream(sink, chunk.schema, options=options) as writer:
            writer.write(chunk)
        chunk = _ArrowBytes(sink.getvalue())
    elif are_records(chunk) and not isinstance(chunk[0], dict):
        # The classes of named tuples and of a database's rows are mostly made on the spot.
        columns: Mapping[Any, Any] = record_columns(chunk)
        chunk = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
    try:
        return pickle.dumps(chunk, pickle.HIGHEST_PROTOCOL)
    except Exception as error:  # objects refuse in any way they like
        raise TypeError(
            f"fit copies an iterator's chunks to a temporary file, and one cannot be pickled "
            f"({error}). Pass a list of the chunks, or drop the column with such objects."
        ) from error


def _unpacked(chunk: Any) -> Any:
    if isinstance(chunk, _ArrowBytes):
        return nw.dependencies.get_pyarrow().ipc.open_stream(chunk.content).read_all()
    return chunk
