"""The commands and their options. This imports nothing slow, so that --help answers at once."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from skgof import __version__
from skgof._cli import values
from skgof._cli.rows_arguments import ROWS_COMMAND, add_rows_options

_EXIT_CODES = "Exit status: 0 for no drift, 1 for drift, 2 for any error."
_NO_VERDICT = "Exit status: 0, or 2 for any error."
_TABLE = "a file, a folder, a pattern in quotes, or - for standard input"
_DESCRIPTION = """\
Say whether a table has drifted from a reference, by how much, and where.
Reads CSV, TSV, Parquet, JSON Lines and xlsx, compressed or not."""
_EXAMPLES = f"""\
examples:
  skgof check reference.csv batch.csv --html report.html
  skgof fit last-year.parquet --time date --window 1d -o monitor.json
  skgof check monitor.json today.csv --json -
  skgof timeline monitor.json 'logs/*.jsonl.gz'
  skgof fit history/ --live --time date --window 1d -o live.json
  skgof watch live.json today.csv --html history.html

{_EXIT_CODES}"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Leave out the usage, which would bury the message."""
        raise ValueError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _add_fitting(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("learning the reference")
    add = group.add_argument
    add("--time", metavar="COLUMN", help="the column of times; without --window, of window names")
    add(
        "--window",
        type=values.window,
        metavar="LENGTH",
        help="what one batch covers: 6h, 1d, 1w, 1mo or a number of rows. The allowances are then "
        "learned from how the reference's own windows differ",
    )
    add(
        "--contamination",
        type=values.share,
        metavar="SHARE",
        help="the share of a batch that may come from anywhere without an alarm (default: 0.05)",
    )
    add(
        "--significance",
        type=values.share,
        metavar="CHANCE",
        help="the chance of a false alarm on one batch, over all columns (default: 0.05)",
    )
    add(
        "--checks",
        action="append",
        metavar="NAMES",
        help="further checks, which alarm on some changes within --contamination: all, none, or "
        "some of far, rare, relation and summaries. A live monitor also has volume, replay and "
        "precision, and all by default",
    )
    for option, text in (
        ("--columns", "monitor only these, even identifiers and timestamps"),
        ("--ignore", "do not monitor these"),
        ("--categorical", "take these columns' numbers as labels"),
    ):
        add(option, action="append", metavar="A,B", help=text)
    add("--segments", metavar="COLUMN", help="also test each of this column's labels on its own")
    add(
        "--direction",
        type=values.direction,
        action="append",
        metavar="COLUMN=WAY",
        help="alarm on a numeric column's distribution only when it moves up, or down",
    )
    add(
        "--allowance",
        type=values.allowance,
        action="append",
        metavar="COLUMN=SHARE",
        help="the share of a column that may move, in place of the learned one; "
        "COLUMN:CHECK=SHARE for one check",
    )


def _add_live_fitting(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a live monitor, for `skgof watch`").add_argument
    add("--live", action="store_true", help="follow the recent past, and keep a history")
    add(
        "--memory",
        type=values.count,
        metavar="N",
        help="the number of windows that make the baseline (default: 52)",
    )
    add(
        "--patience",
        type=values.patience,
        metavar="N",
        help="accept an incident that outlasts so many windows; none waits for `skgof accept` "
        "(default: 7)",
    )
    add("--overwrite", action="store_true", help="replace a live monitor, and erase its history")
    _add_wait(parser)


def _add_wait(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wait",
        type=values.seconds,
        default=60,
        metavar="SECONDS",
        help="how long to wait for another run that is changing a live monitor (default: 60)",
    )


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("outputs (with no PATH, or -, in place of the table)")
    path: dict[str, Any] = {"metavar": "PATH", "nargs": "?", "const": "-"}
    group.add_argument("--json", **path, help="write the whole result as JSON")
    group.add_argument("--html", **path, help="write a self-contained page")
    group.add_argument("--prometheus", **path, help="write metrics in Prometheus's format")
    group.add_argument("--title", metavar="TEXT", help="a heading for the report")
    group.add_argument(
        "--label",
        type=values.label,
        action="append",
        metavar="NAME=VALUE",
        help="a label for every metric, to tell monitors apart",
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading files (only where a file leaves it open)").add_argument
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: '.' or ','")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="what comes first in 01/02/13")
    add("--encoding", type=values.encoding, metavar="NAME", help="if not Unicode (default: cp1252)")
    add("--separator", type=values.separator, metavar="CHAR", help="what stands between fields")
    add(
        "--header-line", type=values.line_number, metavar="N", help="the line with the column names"
    )
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the largest)")
    add("--missing", action="append", metavar="WORD", help="a further word for a missing value")
    add("--keep-empty-rows", action="store_true", help="count empty rows as all missing")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal, if reading is slow)",
    )


def _add_live_commands(add_command: Callable[..., argparse.ArgumentParser]) -> None:
    def add(name: str, operands: str, summary: str, epilog: str = _NO_VERDICT) -> Any:
        command = add_command(name, f"MONITOR {operands}".strip(), summary, epilog)
        command.add_argument("monitor", metavar="MONITOR", help="a file from `skgof fit --live`")
        return command

    watch = add(
        "watch",
        "BATCH...",
        "judge each new window, and record it in a live monitor",
        "Exit status: 1 when an incident opens (see --fail-on), 0 otherwise, 2 for any error.",
    )
    watch.add_argument("data", nargs="+", metavar="BATCH", help=_TABLE)
    watch.add_argument(
        "--fail-on",
        choices=["new", "open"],
        default="new",
        help="exit with 1 when an incident opens (the default), or while any is open",
    )
    watch.add_argument("--dry-run", action="store_true", help="report, but record nothing")
    watch.add_argument(
        "--batch-id",
        metavar="TEXT",
        help="where rows have no time: take all files as one batch of this name, which tells a "
        "rerun from a stale feed",
    )
    _add_wait(watch)
    _add_outputs(watch)
    _add_reading(watch)

    accept = add("accept", "[COLUMN...]", "say that a change was meant, and end its incident")
    accept.add_argument("names", nargs="*", metavar="COLUMN", help="by default, all that are open")
    accept.add_argument("--table", action="store_true", help="the table's own, such as its volume")
    mute = add("mute", "COLUMN...", "let some columns open no incident")
    mute.add_argument(
        "--windows", type=values.count, metavar="N", help="for so long (default: until unmute)"
    )
    unmute = add("unmute", "COLUMN...", "let muted columns open incidents again")
    for command in (mute, unmute):
        command.add_argument("names", nargs="+", metavar="COLUMN", help="a column of the monitor")
    for command in (accept, mute, unmute):
        _add_wait(command)
    _add_outputs(add("history", "", "show a live monitor's incidents and past"))


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. It raises ValueError for bad arguments."""
    parser = _Parser(
        prog="skgof",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"skgof {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def add_command(name: str, operands: str, summary: str, epilog: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=f"{summary.capitalize()}.",
            usage=f"%(prog)s {operands} [options]",
            epilog=epilog,
            allow_abbrev=False,
        )

    summary = "learn a reference, and save it as a monitor"
    fit = add_command("fit", "REFERENCE -o PATH", summary, _NO_VERDICT)
    fit.add_argument("reference", nargs="+", metavar="REFERENCE", help=_TABLE)
    fit.add_argument("-o", "--output", required=True, metavar="PATH", help="the monitor, as JSON")
    _add_fitting(fit)
    _add_live_fitting(fit)
    _add_reading(fit)

    for name, data, summary in (
        ("check", "BATCH", "test one batch against a reference"),
        ("timeline", "DATA", "test each window of a table against a reference"),
    ):
        command = add_command(name, f"REFERENCE_OR_MONITOR {data}", summary, _EXIT_CODES)
        command.add_argument(
            "reference", nargs=1, metavar="REFERENCE_OR_MONITOR", help="a table, or a saved monitor"
        )
        command.add_argument("data", nargs="+", metavar=data, help=_TABLE)
        _add_outputs(command)
        _add_fitting(command)
        _add_reading(command)
    _add_live_commands(add_command)
    add_rows_options(rows := add_command(*ROWS_COMMAND), _TABLE)
    _add_reading(rows)
    return parser
