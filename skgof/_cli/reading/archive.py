"""The zip archive that a workbook is."""

import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path

from skgof._render import wording

_WORKBOOK_PART = re.compile(r"(?i)/?xl[/\\]|content\.xml$|.*workbook\d*\.xml$")


def check_archive(path: Path, name: str) -> None:
    """Refuse what is no workbook, or not whole. calamine stops reading before the checksums."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
            is_workbook = any(_WORKBOOK_PART.match(m) for m in members)
            if is_workbook and (member := archive.testzip()):
                raise zipfile.BadZipFile(f"{member} fails its check")
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        OSError,
        RuntimeError,
        UnicodeError,
    ) as error:
        reason = f"({error})" if zipfile.is_zipfile(path) else "(its end is missing)"
        raise ValueError(
            f"{name} cannot be read as a workbook: it is cut short or damaged {reason}. "
            "Copy or export it again."
        ) from error
    if not is_workbook:
        raise ValueError(
            f"{name} cannot be read as a workbook: it is a zip archive of "
            f"{wording.names(members)}. Unpack it."
        )


def repacked(path: Path) -> io.BytesIO:
    """Return the archive written afresh. calamine refuses headers that other programs forgive."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as fresh:
        for member in dict.fromkeys(archive.namelist()):
            fresh.writestr(member, archive.read(member))
    copy.seek(0)
    return copy
