"""A compressed file is read to its last byte, or refused by name."""

import bz2
import gzip
import lzma
from contextlib import ExitStack

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skgof._cli.reading.compression import decompressed
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.sources import find_sources
from tests.cli.support import write

COMPRESSORS = [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0)]
each_compressor = pytest.mark.parametrize("compress", COMPRESSORS, ids=["gzip", "bzip2", "xz"])
TEXT = b"".join(b"%d,row\n" % i for i in range(300))


def content(stored, step=50):
    pieces = (stored[start : start + step] for start in range(0, len(stored), step))
    return b"".join(decompressed(pieces, "a.csv"))


@given(
    st.lists(
        st.tuples(st.sampled_from(COMPRESSORS), st.integers(0, 900), st.integers(0, 40)), min_size=1
    ),
    st.integers(1, 200),
    st.sampled_from([bytes, *COMPRESSORS]),
)
def test_streams_are_joined_whatever_their_padding(streams, step, outer):
    stored = b"".join(compress(TEXT[:n]) + bytes(padding) for compress, n, padding in streams)
    assert content(outer(stored), step) == b"".join(TEXT[:n] for _, n, _ in streams)


@each_compressor
def test_no_cut_or_damage_loses_rows_in_silence(compress):
    whole = compress(TEXT)
    harmed = [whole[:n] for n in range(1, len(whole), 7)] + [b"\n", b"\0\0more,rows\n"]
    for position in (0, 14, len(whole) // 2, len(whole) - 6):
        harmed.append(whole[:position] + bytes([whole[position] ^ 0xFF]) + whole[position + 1 :])
    for second in harmed:
        with pytest.raises(ValueError, match=r"^a\.csv is cut short or damaged"):
            content(whole + second)


@each_compressor
def test_a_small_file_of_much_content_comes_in_even_blocks(compress):
    with ExitStack() as cleanup:
        (source,) = find_sources([write("a", compress(b"x" * (3 * 2**20)))], cleanup, Ledger())
        assert [len(block) for block in source.blocks(10**6)] == [10**6] * 3 + [145_728]
