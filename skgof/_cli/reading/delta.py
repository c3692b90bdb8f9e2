"""The files of a Delta table's current version, from its log."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl

_COMMIT = re.compile(r"(\d{20})\.json")
_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")
# These change nothing for a reader of the files, or are refused below where they are in use.
_KNOWN_FEATURES = {"timestampNtz", "typeWidening", "vacuumProtocolCheck"}
_KNOWN_FEATURES |= {"columnMapping", "deletionVectors", "variantType"}


def current_files(table: Path) -> dict[Path, dict[str, str]]:
    """Return each file's partition by its path. `table` is an absolute path."""
    files: dict[str, dict[str, Any]] = {}
    settings: dict[str, Any] = {}
    try:
        for actions in _versions(table):
            # A commit that gives a file a deletion vector both removes and adds it, in any order.
            for action in actions:
                if action.get("remove"):
                    files.pop(unquote(action["remove"]["path"]), None)
            for action in actions:
                if action.get("add"):
                    files[unquote(action["add"]["path"])] = action["add"]
                settings |= {
                    key: action[key] for key in ("protocol", "metaData") if action.get(key)
                }
        feature = next(_unsupported(settings, files), None)
        current = {
            Path(os.path.normpath(table / name)): _mapping(file.get("partitionValues"))
            for name, file in files.items()
        }
    except (
        json.JSONDecodeError,
        UnicodeError,
        KeyError,
        TypeError,
        AttributeError,
        pl.exceptions.PolarsError,
    ) as error:
        raise _refusal(table, "whose log is cut short or damaged", "Copy it again") from error
    if feature:
        raise _refusal(table, f"with {feature}, which skgof does not read", "Export it to Parquet")
    if absent := next((path for path in current if not path.exists()), None):
        raise _refusal(table, f"that lacks its file {absent.name}", "Copy it again")
    return current


def _refusal(table: Path, problem: str, remedy: str) -> ValueError:
    return ValueError(f"{table} is a Delta table {problem}. {remedy}.")


def _versions(table: Path) -> Iterator[list[dict[str, Any]]]:
    """Yield the actions of the last whole checkpoint, and then those of each later commit."""
    commits: dict[int, Path] = {}
    checkpoints: dict[tuple[int, int], list[Path]] = {}
    has_v2_checkpoint = False
    for path in (table / "_delta_log").iterdir():
        if match := _COMMIT.fullmatch(path.name):
            commits[int(match[1])] = path
        elif match := _CHECKPOINT.fullmatch(path.name):
            checkpoints.setdefault((int(match[1]), int(match[2] or 1)), []).append(path)
        elif re.match(r"\d{20}\.checkpoint\.[\w-]{36}\.", path.name):
            has_v2_checkpoint = True
    whole = {v: parts for (v, n_parts), parts in checkpoints.items() if len(parts) == n_parts}
    start = max(whole, default=-1)
    for part in whole.get(start, ()):
        scan = pl.scan_parquet(part, glob=False, hive_partitioning=False)
        fields = pl.struct(pl.col("add").struct.field("^(path|partitionValues|deletionVector)$"))
        add = pl.when(pl.col("add").struct["path"].is_not_null()).then(fields)
        yield scan.select("protocol", "metaData", add=add).collect().to_dicts()
    for version in range(start + 1, max([0, *commits]) + 1):
        if version not in commits:
            if has_v2_checkpoint:
                problem = "with the feature 'v2Checkpoint', which skgof does not read"
                raise _refusal(table, problem, "Export it to Parquet")
            raise _refusal(table, f"whose log lacks version {version}", "Copy it again")
        lines = commits[version].read_bytes().splitlines()
        # No commit is empty, so one without lines is as damaged as one with half a line.
        yield [json.loads(line) for line in [line for line in lines if line.strip()] or [b""]]


def _unsupported(settings: dict[str, Any], files: dict[str, dict[str, Any]]) -> Iterator[str]:
    protocol, metadata = settings["protocol"], settings["metaData"]
    if protocol["minReaderVersion"] > 3:
        yield f"reader version {protocol['minReaderVersion']}"
    for feature in sorted(set(protocol.get("readerFeatures") or ()) - _KNOWN_FEATURES):
        yield f"the feature {feature!r}"
    if _mapping(metadata.get("configuration")).get("delta.columnMapping.mode", "none") != "none":
        yield "column mapping"
    if re.search(r'[tT]ype"\s*:\s*"variant"', metadata.get("schemaString") or ""):
        yield "a variant column"
    if any((file.get("deletionVector") or {}).get("storageType") for file in files.values()):
        yield "deletion vectors"
    if any(re.match(r"/|\.\./|\w+:/", name) for name in files):
        yield "files outside its folder"


def _mapping(value: Any) -> dict[str, str]:
    """Older polars gives a Parquet map as a list of entries. A missing value is empty."""
    if isinstance(value, list):
        value = {entry["key"]: entry["value"] for entry in value}
    return {key: item or "" for key, item in (value or {}).items()}
