"""Where a command's results go."""

import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from skgof._cli.reading.sources import Source
from skgof._cli.terminal import show, wants_colour
from skgof._files import write_atomically
from skgof._monitor.report import DriftReport
from skgof._monitor.timeline import DriftTimeline
from skgof._render.text import report_text, timeline_text

_OUTPUTS = ("output", "json", "html", "prometheus")


def checked_outputs(arguments: Namespace, inputs: list[Source]) -> dict[str, str]:
    """Refuse, before any work, outputs that cannot be written or would destroy something."""
    outputs = {n: path for n in _OUTPUTS if (path := getattr(arguments, n, None)) is not None}
    if outputs.get("output") == "-":
        raise ValueError("--output needs the path of a file, such as monitor.json.")
    taken = {os.path.realpath(source.path): "an input" for source in inputs if source.path}
    for name, path in outputs.items():
        target = path if path == "-" else os.path.realpath(path)
        if target in taken and target != os.devnull:
            raise ValueError(f"--{name} {path} is also {taken[target]}. Choose another path.")
        taken[target] = f"given to --{name}"
        if path != "-" and Path(target).is_dir():
            raise ValueError(f"--{name} {path} is a folder. Add the name of a file.")
        if not Path(path).parent.is_dir():
            raise ValueError(f"--{name} {path}: there is no folder {Path(path).parent}.")
    return outputs


def write_result(
    result: DriftReport | DriftTimeline, outputs: dict[str, str], labels: dict[str, str]
) -> None:
    """Files come first, so that a verdict on the screen means that all went well."""
    renderers: dict[str, Callable[[], str]] = {
        "json": lambda: result.to_json() + "\n",
        "html": result.to_html,
        "prometheus": lambda: result.to_prometheus(labels=labels),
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
