"""The commands and their options. This imports nothing slow, so that --help answers at once."""

import argparse
import codecs
from typing import NoReturn

from skgof import __version__

_EXIT_CODES = "Exit status: 0 for no drift, 1 for drift, 2 for any error."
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

{_EXIT_CODES}"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Leave out the usage, which would bury the message."""
        raise ValueError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def _window(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share such as 0.05 or 5%") from None


def _encoding(text: str) -> str:
    try:
        "".encode(text)
        return codecs.lookup(text).name
    except LookupError:
        message = f"{text!r} is not an encoding such as cp1251 or shift_jis"
        raise argparse.ArgumentTypeError(message) from None


def _separator(text: str) -> str:
    mark = "\t" if text in ("tab", "\\t") else text
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
        raise argparse.ArgumentTypeError(f"{text!r} is not one character such as ';', or tab")
    return mark


def _label(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"{text!r} is not a label such as model=fares")
    return name, value


def _line_number(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a line number, counted from 1")
    return int(text)


def _add_fitting(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("learning the reference")
    add = group.add_argument
    add("--time", metavar="COLUMN", help="the column of times; without --window, of window names")
    add(
        "--window",
        type=_window,
        metavar="LENGTH",
        help="what one batch covers: 6h, 1d, 1w, 1mo or a number of rows. The allowances are then "
        "learned from how the reference's own windows differ",
    )
    add(
        "--contamination",
        type=_share,
        metavar="SHARE",
        help="the share of a batch that may come from anywhere without an alarm (default: 0.05)",
    )
    add(
        "--significance",
        type=_share,
        metavar="CHANCE",
        help="the chance of a false alarm on one batch, over all columns (default: 0.05)",
    )
    add(
        "--checks",
        action="append",
        metavar="NAMES",
        help="further checks, which alarm on some changes within --contamination: all, or some of "
        "far, rare, relation and summaries",
    )
    for option, text in (
        ("--columns", "monitor only these, even identifiers and timestamps"),
        ("--ignore", "do not monitor these"),
        ("--categorical", "take these columns' numbers as labels"),
    ):
        add(option, action="append", metavar="A,B", help=text)


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("outputs (a PATH of - replaces the table on standard output)")
    group.add_argument("--json", metavar="PATH", help="write the whole result as JSON")
    group.add_argument("--html", metavar="PATH", help="write a self-contained page")
    group.add_argument("--prometheus", metavar="PATH", help="write metrics in Prometheus's format")
    group.add_argument(
        "--label",
        type=_label,
        action="append",
        metavar="NAME=VALUE",
        help="a label for every metric, to tell monitors apart",
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading files (only where a file leaves it open)").add_argument
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: '.' or ','")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="what comes first in 01/02/13")
    add("--encoding", type=_encoding, metavar="NAME", help="if not Unicode (default: cp1252)")
    add("--separator", type=_separator, metavar="CHAR", help="what stands between fields")
    add("--header-line", type=_line_number, metavar="N", help="the line with the column names")
    add("--sheet", metavar="NAME", help="the sheet of a workbook (default: the largest)")
    add("--missing", action="append", metavar="WORD", help="a further word for a missing value")
    add("--keep-empty-rows", action="store_true", help="count empty rows as all missing")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal, if reading is slow)",
    )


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
    fit = add_command("fit", "REFERENCE -o PATH", summary, "Exit status: 0, or 2 for any error.")
    fit.add_argument("reference", nargs="+", metavar="REFERENCE", help=_TABLE)
    fit.add_argument("-o", "--output", required=True, metavar="PATH", help="the monitor, as JSON")
    _add_fitting(fit)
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
    return parser
