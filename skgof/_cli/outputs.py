"""Where a command's results go."""

import errno
import os
import re
import stat
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO, TypeVar

from skgof._cli.messages import UnspeakableError
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.sources import Source
from skgof._cli.terminal import show, wants_colour
from skgof._files import descriptor_of, is_replaced, write_atomically
from skgof._monitor.reporting.report import DriftReport
from skgof._monitor.reporting.timeline import DriftTimeline
from skgof._render.text import report_text, timeline_text

Result = TypeVar("Result", bound=DriftReport | DriftTimeline)

_OUTPUTS = ("output", "json", "html", "prometheus", "csv")
# How the JSON, the page, the metrics and the CSV of rows begin.
_OWN_OUTPUT = re.compile(rb'\{\s*"version"|<!doctype|# HELP skgof|"(skgof_)*(file|row)","', re.I)
_OWN_ENDINGS = (".json", ".html", ".prom")


def checked_outputs(arguments: Namespace, inputs: list[Source]) -> dict[str, str]:
    """Refuse, before any work, outputs that cannot be written or would destroy something."""
    outputs = {n: path for n in _OUTPUTS if (path := getattr(arguments, n, None)) is not None}
    if outputs.get("output") == "-":
        raise ValueError("--output needs the path of a file, such as monitor.json.")
    read = {key: s.name for s in inputs if (key := _identity(s.location or sys.stdin))}
    _check_streams(read)
    taken: dict[object, str] = dict.fromkeys(read, "an input")
    if key := _identity(sys.stdin):
        taken.setdefault(key, "standard input")
    searches = {source.is_searched for source in inputs}
    for name, path in outputs.items():
        option = f"--{name} {path}"
        is_shown = path == "-" or descriptor_of(path) == 1
        keys = {_identity(sys.stdout if path == "-" else Path(path))} - {None}
        for target in [*keys, "-" if is_shown else os.path.realpath(path)]:
            if target in taken and target != os.devnull:
                raise ValueError(f"{option} is also {taken[target]}. Choose another path.")
            taken[target] = f"given to --{name}"
        if path != "-":
            _check_writable(path, option)
            if name != "output" and len(inputs) > 1 and _is_like(Path(path), inputs[-1].path):
                raise ValueError(
                    f"{option} would replace a file that looks like one of the batch. If it is, "
                    f"write `--{name} -`, or put --{name} last. If not, remove it first."
                )
            if is_replaced(path) and any(is_searched(Path(path)) for is_searched in searches):
                raise ValueError(
                    f"{option} lies among the inputs, where a later run would read it. "
                    "Choose another path."
                )
        if is_shown:
            outputs[name] = "-"
    return outputs


def _is_like(target: Path, batch: Path | None) -> bool:
    """In `--json days/*.csv`, the option takes the first of the days for its own path."""
    if not (batch and target.suffix and target.suffix == batch.suffix and target.is_file()):
        return False
    if target.suffix in _OWN_ENDINGS and target.resolve().parent != batch.resolve().parent:
        return False
    with target.open("rb") as file:
        head = file.read(100)
    return bool(head) and not _OWN_OUTPUT.match(head)


def _identity(file: Path | IO[str] | None) -> tuple[int, int] | None:
    """Return what all names of a file or pipe share. A terminal may be input and output at once."""
    try:
        status = file.stat() if isinstance(file, Path) else os.fstat(file.fileno())  # type: ignore[union-attr]
    except (OSError, ValueError, AttributeError):
        return None
    holds_data = stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode)
    return (status.st_dev, status.st_ino) if holds_data and status.st_ino else None


def _check_streams(inputs: dict[tuple[int, int], str]) -> None:
    out, err = (inputs.get(_identity(stream) or (0, 0)) for stream in (sys.stdout, sys.stderr))
    remedy = "which is an input. Redirect it to another file."
    if err:
        message = f"Standard error goes to {err}, {remedy}"
        raise UnspeakableError(message, None if out else sys.stdout)
    if out:
        raise ValueError(f"Standard output goes to {out}, {remedy}")
    if sys.stdout is None or sys.stdout.closed:
        raise ValueError(f"Standard output is closed. To discard it, send it to {os.devnull}.")


def _check_writable(path: str, option: str) -> None:
    if os.path.isdir(path or ".") or path.endswith(("/", os.sep)):
        raise ValueError(f"{option} is a folder. Add the name of a file.")
    if (descriptor := descriptor_of(path)) is not None:
        try:
            os.write(descriptor, b"")
        except (OSError, OverflowError) as error:
            if getattr(error, "errno", errno.EBADF) == errno.EBADF:
                raise ValueError(f"{option} is not open for writing.") from error
    elif is_replaced(path):
        folder = Path(os.path.realpath(path) if os.path.islink(path) else path).parent
        if not folder.is_dir():
            raise ValueError(f"{option}: there is no folder {folder}.")
        is_effective = os.access in os.supports_effective_ids
        if not os.access(folder, os.W_OK | os.X_OK, effective_ids=is_effective):
            raise ValueError(
                f"{option}: Permission denied to write in the folder {folder}, where the file is "
                "drafted. Choose another path."
            )


def completed(result: Result, ledgers: Iterable[Ledger], title: str | None) -> Result:
    """Add what only the command knows: what its readers passed over, and the title."""
    passed_over = [entry for ledger in ledgers for entry in ledger.totals()]
    return replace(
        result,
        passed_over=passed_over + result.passed_over,
        notes=[*map(str, passed_over), *result.notes],
        title=title,
    )


def write_result(
    result: DriftReport | DriftTimeline,
    outputs: dict[str, str],
    labels: dict[str, str],
    state: DriftTimeline | None = None,
) -> None:
    """Files come first, so that a verdict on the screen means that all went well.

    The page and the metrics are those of a live monitor's `state`, if that is given.
    """
    drawn = result if state is None else state
    renderers: dict[str, Callable[[], str]] = {
        "json": lambda: result.to_json() + "\n",
        "html": drawn.to_html,
        "prometheus": lambda: drawn.to_prometheus(labels=labels),
    }
    texts = [(path, renderers[name]()) for name, path in outputs.items()]
    for path, text in texts:
        if path != "-":
            write_atomically(path, text)
    if piped := dict(texts).get("-"):
        show(piped, as_utf8=True)
    else:
        as_text = report_text if isinstance(result, DriftReport) else timeline_text
        show(as_text(result.to_dict(), colour=wants_colour()))
