"""The options of `skgof rows`. This imports nothing slow, so that --help answers at once."""

import argparse
from typing import Any

from skgof._cli import values

ROWS_COMMAND = (
    "rows",
    "REFERENCE BATCH",
    "list the most unusual rows of a batch, with the reasons",
    "Exit status: 0, or 2 for any error.",
)


def _count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of rows, from 1 up")
    return int(text)


def add_rows_options(parser: argparse.ArgumentParser, table_help: str) -> None:
    """Add all but the options for reading files."""
    parser.add_argument("reference", nargs=1, metavar="REFERENCE", help="a table of ordinary rows")
    parser.add_argument("data", nargs="+", metavar="BATCH", help=table_help)
    add = parser.add_argument_group("choosing rows").add_argument
    add("--top", type=_count, metavar="N", help="list at most this many (default: 20)")
    add(
        "--false-discovery-rate",
        type=values.share,
        metavar="SHARE",
        help="list all the rows that stand out, of which on average at most this share are "
        "ordinary, and no others",
    )
    add("--columns", action="append", metavar="A,B", help="score only these, even identifiers")
    add("--ignore", action="append", metavar="A,B", help="do not score these")
    add("--categorical", action="append", metavar="A,B", help="take their numbers as labels")
    add = parser.add_argument_group(
        "outputs (with no PATH, or -, in place of the table)"
    ).add_argument
    path: dict[str, Any] = {"metavar": "PATH", "nargs": "?", "const": "-"}
    add("--csv", **path, help="write the rows and their reasons, safe for a spreadsheet")
    add("--json", **path, help="write the whole result as JSON")
