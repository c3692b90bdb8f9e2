"""Which function carries out each command."""

from argparse import Namespace
from collections.abc import Callable

from skgof._cli.checking import check_or_timeline
from skgof._cli.fitting import fit
from skgof._cli.live.upkeep import accept, history, mute, unmute
from skgof._cli.live.watch import watch


def _rows(arguments: Namespace) -> None:
    from skgof._cli.rows_command import run_rows  # which imports scikit-learn

    run_rows(arguments)


_COMMANDS: dict[str, Callable[[Namespace], bool | None]] = {
    "fit": fit,
    "check": check_or_timeline,
    "timeline": check_or_timeline,
    "watch": watch,
    "accept": accept,
    "mute": mute,
    "unmute": unmute,
    "history": history,
    "rows": _rows,
}


def run(arguments: Namespace) -> bool:
    """Carry out a command, and say whether it found drift or an incident."""
    return bool(_COMMANDS[arguments.command](arguments))
