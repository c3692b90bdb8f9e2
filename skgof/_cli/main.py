"""The entry point. Exit status 1 means drift and nothing else, so no exception may leave here."""

import gc
import io
import os
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stderr, redirect_stdout

from skgof._cli.arguments import build_parser
from skgof._cli.messages import StandardError, UnspeakableError, describe, say, warning_printer
from skgof._extras import import_extra
from skgof._files import descriptor_of

NO_DRIFT, DRIFT, ERROR = 0, 1, 2
_EXTRA = ("polars", "python_calamine", "tqdm")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.closed:
            # A label that the locale cannot show must not cost the report.
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = warning_printer()
            return _run(arguments)
    except UnspeakableError as error:
        with redirect_stderr(error.stream):
            say(f"error: {error}")
        return ERROR
    except BaseException as error:  # a panic in polars is no Exception
        if os.environ.get("SKGOF_TRACEBACK"):
            StandardError().write(traceback.format_exc())
        say(f"error: {describe(error)}")
        return ERROR


def _run(arguments: Sequence[str] | None) -> int:
    parser = build_parser()
    try:
        options = parser.parse_args(arguments)
    except SystemExit:  # after --help or --version
        return NO_DRIFT
    if options.command is None:
        parser.print_help(sys.stderr)
        return ERROR
    # A caller that passes the arguments goes on afterwards, and its garbage is its own affair.
    with _loading_for_good() if arguments is None else nullcontext():
        for module in _EXTRA:
            import_extra(module, "cli")
        from skgof._cli.commands import run

    # A monitor that is saved to standard output must not have its summary added to it.
    is_taken = options.command == "fit" and descriptor_of(options.output) == 1
    with redirect_stdout(sys.stderr or io.StringIO()) if is_taken else nullcontext():
        return DRIFT if run(options) else NO_DRIFT


@contextmanager
def _loading_for_good() -> Iterator[None]:
    """Modules last as long as the process, so searching them for garbage is time lost."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()
