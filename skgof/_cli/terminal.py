"""Standard output, its colour, and the progress bar."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from skgof._cli.messages import StandardError, abandon
from skgof._render.terminal import printable

_PATIENCE_SECONDS = 1
_LONGEST_TITLE = 30


def wants_colour() -> bool:
    """Say whether standard output is a terminal whose user has not turned colour off."""
    is_plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return sys.stdout.isatty() and not is_plain


def show(text: str, *, as_utf8: bool = False) -> None:
    """Write a result. A reader that has seen enough, such as `head`, is no error."""
    if as_utf8 and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        sys.stdout.write(text.removesuffix("\n") + "\n")
        sys.stdout.flush()
    except OSError as error:
        abandon(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise OSError(error.errno, error.strerror, "standard output") from error


@contextmanager
def progress_bar(
    is_wanted: bool | None, title: str, total: int | None
) -> Iterator[Callable[[int], object]]:
    """Show the bytes read. Unless it is asked for, only on a terminal and after a moment."""
    title = printable(title)
    with tqdm(
        desc=title if len(title) <= _LONGEST_TITLE else f"...{title[3 - _LONGEST_TITLE :]}",
        total=total,
        file=StandardError(),
        dynamic_ncols=True,
        unit="B",
        unit_scale=True,
        leave=bool(is_wanted),
        disable=None if is_wanted is None else not is_wanted,
        delay=0 if is_wanted else _PATIENCE_SECONDS,
    ) as bar:
        yield lambda done: bar.update(max(done - bar.n, 0))
