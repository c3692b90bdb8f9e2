"""The files that one table's arguments stand for: committed, each once, with their partitions."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from skgof._cli.reading.commits import LOG_FOLDERS, Commits
from skgof._cli.reading.file_names import BOOKKEEPING, FileReason, natural_order
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.partitions import partition_of
from skgof._cli.reading.walk import Walk
from skgof._render import wording

_REPEATED = FileReason("another way to a file that is read")


@dataclass
class FoundFile:
    """`outer` is the partition of the folders that the argument spells out."""

    path: Path
    partition: dict[str, str]
    outer: dict[str, str]


class Search:
    """`found` has each argument's files. All others that were met go in the ledger."""

    def __init__(self, arguments: Sequence[str], ledger: Ledger) -> None:
        self._is_alone = len(arguments) == 1
        self._commits = Commits()
        self._walks = {a: Walk(a, is_alone=self._is_alone) for a in arguments}
        if not any(walk.files for walk in self._walks.values()):
            # Where every path that is named looks unfinished, the user must mean them.
            self._walks = {a: Walk(a, is_alone=True) for a in arguments}
        self.found = {a: list(self._committed(walk)) for a, walk in self._walks.items()}
        for argument, walk in self._walks.items():
            is_excused = walk.passed and Path(argument).exists() and not walk.folders
            if not self.found[argument] and not (is_excused and any(self.found.values())):
                raise ValueError(_nothing_found(argument, walk))
        self._drop_repeats()
        files = [file for files in self.found.values() for file in files]
        _adopt_varying_keys(files)
        read = {os.path.abspath(file.path) for file in files}
        for argument, walk in self._walks.items():
            _record(argument, walk, read, ledger)

    def would_read(self, path: Path) -> bool:
        """Say whether a later run would read a new file at `path`, as rows or as a table's log."""
        real = Path(os.path.realpath(path))
        is_taken = any(walk.would_take(real) for walk in self._walks.values())
        return is_taken or real.parent.name in LOG_FOLDERS

    def _committed(self, walk: Walk) -> Iterator[FoundFile]:
        for folder in walk.folders:
            self._commits.check(folder)
        outer = partition_of(Path(os.path.normpath(walk.base)).parts)
        for path in walk.files:
            partition = partition_of(path.relative_to(walk.base).parts[:-1])
            verdict = {} if walk.is_file and self._is_alone else self._commits.of(path, walk.base)
            if isinstance(verdict, FileReason):
                walk.passed[path] = verdict
                continue
            partition |= {key: value for key, value in verdict.items() if key not in outer}
            yield FoundFile(path, partition, {k: v for k, v in outer.items() if k not in partition})

    def _drop_repeats(self) -> None:
        """Of the ways to one file, keep the one that tells most of its partition."""
        ways: dict[str, list[FoundFile]] = {}
        for files in self.found.values():
            for file in files:
                ways.setdefault(os.path.realpath(file.path), []).append(file)
        kept = {
            id(max(files, key=lambda f: (len(f.partition), os.path.abspath(f.path) == real)))
            for real, files in ways.items()
        }
        for argument, files in self.found.items():
            self._walks[argument].passed |= {f.path: _REPEATED for f in files if id(f) not in kept}
            self.found[argument] = [file for file in files if id(file) in kept]


def _adopt_varying_keys(files: list[FoundFile]) -> None:
    """`split=train` on its own only says which rows are meant. Beside `split=test` it is data."""
    values: dict[str, set[str]] = {}
    for file in files:
        for key, value in (file.outer | file.partition).items():
            values.setdefault(key, set()).add(value)
    columns = {key for file in files for key in file.partition}
    columns |= {key for key in values if len(values[key]) > 1}
    for file in files:
        file.partition = {k: file.outer.pop(k) for k in [*file.outer] if k in columns} | (
            file.partition
        )


def _record(argument: str, walk: Walk, accounted: set[str], ledger: Ledger) -> None:
    """`accounted` are the paths that are read or already in the ledger, and gains the new ones."""
    names: dict[tuple[str, FileReason], list[str]] = {}
    for path in sorted(walk.passed, key=natural_order):
        if (absolute := os.path.abspath(path)) not in accounted:
            accounted.add(absolute)
            name = path.name if path == walk.base else path.relative_to(walk.base).as_posix()
            unit = "folder" if path.is_dir() else "file"
            names.setdefault((unit, walk.passed[path]), []).append(name)
    for (unit, reason), examples in names.items():
        ledger.record(argument, unit, len(examples), reason.text, examples, warn=reason.warns)


def _nothing_found(argument: str, walk: Walk) -> str:
    passed = ""
    if reasons := [reason for reason in walk.passed.values() if reason != BOOKKEEPING]:
        names = [path.name for path, reason in walk.passed.items() if reason == reasons[0]]
        passed = f" Passed over {wording.names(names)}: {reasons[0].text}."
    if walk.is_file:
        return f"None of the files given holds rows to read.{passed}"
    if argument and Path(argument).is_dir():
        return (
            f"The folder {argument} holds no CSV, TSV, Parquet, JSON Lines or xlsx file to read."
            f"{passed} For files with other endings, give a pattern, such as 'folder/*.dat'."
        )
    if os.path.islink(argument):
        return f"{argument} is a link to {os.readlink(argument)}, which leads nowhere."
    if "://" in argument:
        return f"{argument} is an address. Download it, or pipe it in and pass '-'."
    what = "No file matches" if re.search(r"[*?]", argument) else "There is no file or folder"
    return f"{what} {argument!r}.{passed}"
