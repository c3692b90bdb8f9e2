"""Standard output, its colour, and the progress bar."""

import io
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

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


def _bar(is_wanted: bool | None, title: str, **style: Any) -> Any:
    """Unless it is asked for, it shows only on a terminal and after a moment."""
    title = printable(title)
    return tqdm(
        desc=title if len(title) <= _LONGEST_TITLE else f"...{title[3 - _LONGEST_TITLE :]}",
        file=StandardError(),
        dynamic_ncols=True,
        leave=bool(is_wanted),
        disable=None if is_wanted is None else not is_wanted,
        delay=0 if is_wanted else _PATIENCE_SECONDS,
        **style,
    )


@contextmanager
def progress_bar(
    is_wanted: bool | None, title: str, total: int | None, unit: str = "B"
) -> Iterator[Callable[[int], object]]:
    """Show how much is done, by default in bytes."""
    with _bar(is_wanted, title, total=total, unit=unit, unit_scale=unit == "B") as bar:
        yield lambda done: bar.update(max(done - bar.n, 0))


@contextmanager
def stopwatch(is_wanted: bool | None, title: str) -> Iterator[None]:
    """Show the time that a step has taken so far, where it cannot say how far it is."""
    is_done = threading.Event()
    with _bar(is_wanted, title, bar_format="{desc} [{elapsed}]", miniters=0) as bar:

        def tick() -> None:
            while not is_done.wait(_PATIENCE_SECONDS / 2):
                bar.update()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield
        finally:
            is_done.set()
            ticker.join()
