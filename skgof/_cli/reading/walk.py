"""The files below a folder or matching a pattern, and all that is passed over on the way."""

import os
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path

from skgof._cli.reading import file_names
from skgof._cli.reading.file_names import BOOKKEEPING, NO_TABLE, FileReason, likeness, objection

_BROKEN_LINK = FileReason("a link that leads nowhere")
_LOOP = FileReason("a link back to a folder above it", warns=False)
_SPECIAL = FileReason("a pipe, socket or device")
_WILDCARD = re.compile(r"[*?[]")


class Walk:
    """One argument's search. Links are followed.

    `base` is the folder that the argument spells out, and `folders` are those searched whole.
    """

    def __init__(self, argument: str, *, is_alone: bool) -> None:
        self.files: list[Path] = []
        self.folders: list[Path] = []
        self.passed: dict[Path, FileReason] = {}
        self.is_file = False
        # For each real folder looked into: the patterns for its files, or the likeness they need.
        self._wanted: dict[Path, list[str | int]] = {}
        path = Path(argument)
        if not argument or not path.exists():
            parts = path.parts
            n_plain = next((i for i, p in enumerate(parts) if _WILDCARD.search(p)), len(parts))
            self.base = Path(*parts[:n_plain])
            if parts[n_plain:] and self.base.is_dir():
                # A final separator asks for folders only.
                last = ["."] if argument.endswith(("/", os.sep)) else []
                self._match(self.base, [*parts[n_plain:], *last], ())
            self.files = sorted(set(self.files), key=file_names.natural_order)
            return
        self.is_file = not path.is_dir()
        self.base = path.parent if self.is_file else path
        # Several paths may well be a pattern that the shell has expanded.
        reason = None
        if path.name not in ("", "..") and not is_alone:
            reason = objection(path.name, is_folder=not self.is_file, pattern=path.name[0])
        if reason:
            self.passed[path] = reason
        elif self.is_file:
            self.files.append(path)
        else:
            self._take_folder(path, ())

    def would_take(self, path: Path) -> bool:
        """Say whether this search would read a new file at a real path."""
        return any(
            fnmatch(path.name, wanted) and not _objection_to_match(path.name, wanted)
            if isinstance(wanted, str)
            else likeness(path.name) >= wanted and not objection(path.name, is_folder=False)
            for wanted in self._wanted.get(path.parent, ())
        )

    def _match(
        self,
        folder: Path,
        parts: Sequence[str],
        above: tuple[Path, ...],
        *,
        has_descent: bool = False,
    ) -> None:
        """`has_descent` says that a `**` goes on to the subfolders in any case."""
        part, *rest = parts
        if part == "." and not rest:
            self._take_folder(folder, above)
            return
        inside = (*above, folder.resolve())
        if part == "**":
            self._match(folder, rest or ["*"], above, has_descent=True)
            for path in _entries(folder):
                if path.is_dir() and self._may_enter(path, "*", inside):
                    self._match(path, parts, inside)
            return
        if not rest:
            self._wanted.setdefault(inside[-1], []).append(part)
        is_plain = not _WILDCARD.search(part)
        for path in [folder / part] if is_plain else _entries(folder):
            if not (_is_there(path) if is_plain else fnmatch(path.name, part)):
                continue
            if path.is_dir():
                if has_descent and parts == ["*"]:
                    continue
                if is_plain or self._may_enter(path, part, inside):
                    self._match(path, rest or ["."], inside)
            elif not rest and (reason := _objection_to_match(path.name, part)):
                self.passed[path] = reason
            elif not path.exists():
                self.passed[path] = objection(path.name, is_folder=False) or _BROKEN_LINK
            elif not rest:
                self.files.append(path)

    def _may_enter(self, folder: Path, pattern: str, above: tuple[Path, ...]) -> bool:
        reason = objection(folder.name, is_folder=True, pattern=pattern)
        if reason and reason.warns and not _may_hold_rows(folder):
            reason = BOOKKEEPING
        if not reason and folder.is_symlink():
            target = folder.resolve()
            reason = _LOOP if any(real.is_relative_to(target) for real in above) else None
        if reason:
            self.passed[folder] = reason
        return not reason

    def _take_folder(self, folder: Path, above: tuple[Path, ...]) -> None:
        n_earlier = len(self.folders)
        files = sorted(self._files_below(folder, above), key=file_names.natural_order)
        ranks = [_rank(path) for path in files]
        needed = max([1, *ranks])
        for path, rank in zip(files, ranks, strict=True):
            if rank == needed:
                self.files.append(path)
            else:
                self.passed[path] = NO_TABLE
        for searched in self.folders[n_earlier:]:
            self._wanted.setdefault(searched.resolve(), []).append(needed)

    def _files_below(self, folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
        self.folders.append(folder)
        inside = (*above, folder.resolve())
        for path in _entries(folder):
            if path.is_dir():
                if self._may_enter(path, "*", inside):
                    yield from self._files_below(path, inside)
            elif reason := objection(path.name, is_folder=False):
                self.passed[path] = reason
            elif path.is_file():
                yield path
            else:
                self.passed[path] = _SPECIAL if path.exists() else _BROKEN_LINK


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise OSError(
            f"The folder {folder} cannot be searched: {error.strerror}. Its rows would be lost; "
            "make it readable, or name only the other folders."
        ) from error


def _is_there(path: Path) -> bool:
    """Unlike `os.path.lexists`, this does not take a lack of permission for absence."""
    return path.exists() or path.is_symlink()


def _objection_to_match(name: str, pattern: str) -> FileReason | None:
    if not pattern.strip("*.") and file_names.is_notes(name):
        return NO_TABLE
    return objection(name, is_folder=False, pattern=pattern)


def _may_hold_rows(folder: Path) -> bool:
    return any(likeness(name) == 2 for _, _, names in os.walk(folder) for name in names)


def _rank(path: Path) -> int:
    if file_names.is_notes(path.name):
        return 0
    if not file_names.suffix(path.name) and not likeness(path.name):
        with path.open("rb") as file:
            return 2 if file.read(4) == b"PAR1" else 0
    return likeness(path.name)
