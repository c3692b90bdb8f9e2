"""The user's monitor, set to watch a model's predictions and its target too."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

from sklearn.base import clone

from skgof._columns.table import Table
from skgof._estimators.live_monitor import LiveMonitor
from skgof._pipeline.model.batch import extended
from skgof._pipeline.model.response import Response


class Monitors(NamedTuple):
    """The fitted monitors, and the names of the columns that they watch beside the inputs."""

    of_inputs: Any
    of_target: Any
    prediction_names: list[str]
    target_names: list[str]


def fit_monitors(
    given: Any, table: Table, response: Response, predicted: Any, target: Any, groups: Any
) -> Monitors:
    """Fit one copy of `given` to the inputs and predictions, and another for any target."""
    is_live, n_inputs = isinstance(given, LiveMonitor), len(table.series)
    keywords = {} if groups is None or is_live else {"groups": groups}
    names = _free_names("prediction", response.suffixes(predicted.shape[1]), table.series)
    width = 0 if target is None else target.shape[1]
    suffixes = [""] if width == 1 else [f"[{at}]" for at in range(width)]
    targets = _free_names("target", suffixes, table.series)
    labels = names if response.gives_labels else []

    table = replace(extended(table, names, predicted), derived=tuple(names))
    of_inputs = _also_watching(_without(given, targets), n_inputs, names, labels)
    of_inputs.fit(table, **keywords)
    if not targets:
        return Monitors(of_inputs, None, names, targets)
    labels = labels + (targets if response.classes else [])
    of_target = _also_watching(given, n_inputs, names + targets, labels)
    if is_live:
        # Targets come late or never, so they keep a history of their own.
        of_target = _without(of_target, table.names).set_params(columns=targets)
    of_target.fit(replace(extended(table, targets, target), measured=tuple(targets)), **keywords)
    return Monitors(of_inputs, of_target, names, targets)


def _free_names(stem: str, suffixes: list[str], taken: Collection[str]) -> list[str]:
    """Name some further columns, so that none has the name of an input."""
    while any(stem + suffix in taken for suffix in suffixes):
        stem += "_"
    return [stem + suffix for suffix in suffixes]


def _also_watching(monitor: Any, n_inputs: int, added: list[str], labels: list[str]) -> Any:
    """Return an unfitted copy of `monitor` for a table with columns `added` after its own."""

    def from_the_start(given: Any) -> Any:
        if isinstance(given, Iterable) and not isinstance(given, str):
            return list(map(from_the_start, given))
        return given + n_inputs if isinstance(given, Integral) and int(given) < 0 else given

    def listed(given: Any) -> list[Any]:
        given = from_the_start(given)
        return given if isinstance(given, list) else [] if given is None else [given]

    return clone(monitor).set_params(
        columns=None if monitor.columns is None else [*listed(monitor.columns), *added],
        categorical=[*listed(monitor.categorical), *labels] or None,
        ignore=from_the_start(monitor.ignore),
        time=from_the_start(monitor.time),
        segments=from_the_start(monitor.segments),
    )


def _without(monitor: Any, names: list[str]) -> Any:
    """Take these columns out of the parameters of a copy of `monitor`, whose table lacks them."""
    monitor = clone(monitor)
    for parameter in ("allowances", "direction"):
        if isinstance(given := getattr(monitor, parameter), dict):
            kept = {name: value for name, value in given.items() if name not in names}
            monitor.set_params(**{parameter: kept or None})
    return monitor
