"""What the name of a file or folder says about it."""

import re
from pathlib import Path
from typing import NamedTuple


class FileReason(NamedTuple):
    """Why something is passed over, and whether it may have been data."""

    text: str
    warns: bool = True


BOOKKEEPING = FileReason("bookkeeping, with no rows", warns=False)
HIDDEN = FileReason("hidden by a name that starts with '.' or '_'")
UNCOMMITTED = FileReason("not committed by the job that writes there")
NO_TABLE = FileReason("not named like a table")

# The formats that are not read count too, so that they are refused and not left out.
_TABLES = {".csv", ".tsv", ".tab", ".psv", ".parquet", ".parq", ".pq", ".jsonl", ".ndjson"}
_TABLES |= {".xlsx", ".xls", ".orc", ".avro", ".arrow", ".arrows", ".feather", ".ipc"}
# Beside other tables, these are more often notes and settings than data.
_PERHAPS_TABLES = {".txt", ".json"}
_COMPRESSED = re.compile(r"(\.(gz|gzip|bz2|xz|zst|zstd|lz4|lzo|lzma|snappy|sz|deflate|br|zip))+$")
# As Spark and Hadoop, Hive, Redshift, and Trino and Athena name their output.
_PART = re.compile(r"part-([mr]-)?\d|\d{6}_\d|.*\d{4}_part_\d\d|\d{8}_\d{6}_\d{5}_")
_BOOKKEEPING = re.compile(
    r"_SUCCESS|_(started|committed)_.*|_(common_)?metadata|.*\.crc|(\._|~\$|\.~lock\.).*"
    r"|.*_\$folder\$|Thumbs\.db|desktop\.ini|_delta_log|_spark_metadata|lost\+found|__MACOSX"
)
_UNFINISHED_FILE = re.compile(
    r"(?i)\.(tmp|temp|_copying_|pending|part|partial|filepart|crdownload)$|\.in-?progress\b"
)
_UNFINISHED_FOLDER = re.compile(r"_temporary$|__magic|[._](spark-staging|hive-staging|tmp\.)")
_NOTES = re.compile(r"(?i)(readme|license)(\.(txt|rst))?|.*\.md")


def suffix(name: str) -> str:
    """Return the ending that names a file's format.

    >>> suffix("March.CSV.gz")
    '.csv'
    """
    return Path(_COMPRESSED.sub("", name.lower())).suffix


def likeness(name: str) -> int:
    """Return 2 for the name of a table, 1 for one that may be, and 0 for any other."""
    ending = suffix(name)
    if ending in _TABLES or (_PART.match(name) and ending in {"", *_PERHAPS_TABLES}):
        return 2
    return int(ending in _PERHAPS_TABLES)


def is_part(name: str) -> bool:
    """Say whether this is how a cluster names one of the files of a table."""
    return bool(_PART.match(name))


def is_notes(name: str) -> bool:
    """Say whether this is a text for people, which even `*` does not mean."""
    return bool(_NOTES.fullmatch(name))


def is_hidden(name: str, *, is_folder: bool) -> bool:
    """A partition's key may start with an underscore."""
    return name.startswith(".") or (name.startswith("_") and not (is_folder and "=" in name))


def objection(name: str, *, is_folder: bool, pattern: str = "*") -> FileReason | None:
    """Return why a search passes over this name. `pattern` can ask for what `*` does not take."""
    if _BOOKKEEPING.fullmatch(name):
        return BOOKKEEPING
    unfinished = _UNFINISHED_FOLDER.match if is_folder else _UNFINISHED_FILE.search
    if unfinished(name) and not unfinished(pattern):
        return UNCOMMITTED
    if is_hidden(name, is_folder=is_folder) and pattern[0] != name[0]:
        return HIDDEN if is_folder or likeness(name.lstrip("._")) == 2 else BOOKKEEPING
    return None


def natural_order(path: Path) -> list[str | int]:
    """Put part-2 before part-10."""
    parts = re.split(r"([0-9]+)", str(path))
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]
