import io
import json
import sys
from dataclasses import dataclass

import pytest

from skgof._cli.main import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)

    @property
    def error(self):
        """The one line that an error gives."""
        assert (self.status, self.out) == (2, "")
        *_, last = self.err.splitlines()
        assert last.startswith("skgof: error: ")
        assert "Traceback" not in self.err
        return last


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def skgof(capsys, monkeypatch):
    """Run the command in this process."""

    def run(*arguments, stdin=None):
        if stdin is not None:
            monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def small_chunks(monkeypatch):
    """Read a few bytes at a time, so that small files meet every boundary between chunks."""

    def shrink(n_bytes=64):
        reading = "skgof._cli.reading"
        monkeypatch.setattr(f"{reading}.lines.BLOCK_BYTES", n_bytes)
        for module in ("delimited", "json_lines"):
            monkeypatch.setattr(f"{reading}.{module}._CHUNK_BYTES", n_bytes)

    return shrink
