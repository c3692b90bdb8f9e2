"""Some ordinary values of each of a model's columns, with which a batch can be mended."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skgof._columns.column import as_labels
from skgof._columns.references import SampleReference
from skgof._columns.table import Table
from skgof._monitor.baseline import Baseline
from skgof._pipeline.model.coupling import normal_scores
from skgof._typing import Integers

_MOST_ROWS, _MOST_CELLS, _FEWEST_ROWS = 10_000, 2**21, 100
_ROWS_FOR_PARTNERS, _COLUMNS_FOR_PARTNERS = 2000, 500


def read_as_monitored(baseline: Baseline, name: str, series: Any) -> Any:
    """Read a series as the monitor does: as floats, or else as `Labels`."""
    column = baseline.schema.read(Table({name: series}, len(series), True)).column(name)
    if isinstance(reference := baseline.references[name], SampleReference):
        return reference.numbers(column)[0].astype(float)
    return as_labels(column)


@dataclass(frozen=True)
class Donors:
    """`series` are in the model's order.

    `partners` has, for a numeric column, the other that tells most about it, and their correlation.
    """

    series: Mapping[str, Any]
    partners: Mapping[str, tuple[str, float]]

    @classmethod
    def of(cls, table: Table, baseline: Baseline, seed: int, *, latest: bool) -> "Donors":
        """Draw from all rows, or for a baseline that is the recent past from the `latest`."""
        first = max(table.n_rows - max(table.n_rows // 10, 1000), 0) if latest else 0
        rows = _drawn(np.arange(first, table.n_rows), len(table.series), seed)
        series = {name: values[rows] for name, values in table.series.items()}
        return cls(series, _partners(series, baseline))

    def following(
        self, table: Table, rows: Integers, broken: Collection[str], seed: int
    ) -> "Donors":
        """Move on to these rows in the sound columns, so that a trend is no part of an effect."""
        if rows.size < _FEWEST_ROWS:
            return self
        rows, unsound = _drawn(rows, len(self.series), seed), set(map(self.owner, broken))
        sound = [name for name in self.series if name in table.series and name not in unsound]
        return replace(self, series={**self.series, **{n: table.series[n][rows] for n in sound}})

    def owner(self, name: str) -> str | None:
        """Return the model's column that holds this one, which may be the field of a struct."""
        while name and name not in self.series:
            name = name.rpartition(".")[0]
        return name if name in self.series else None


def _drawn(rows: Integers, n_columns: int, seed: int) -> Integers:
    size = min(_MOST_ROWS, max(_MOST_CELLS // n_columns, _FEWEST_ROWS))
    return np.random.default_rng(seed).permutation(rows)[:size]


def _partners(series: Mapping[str, Any], baseline: Baseline) -> dict[str, tuple[str, float]]:
    names = [n for n in series if isinstance(baseline.references.get(n), SampleReference)]
    if len(names := names[:_COLUMNS_FOR_PARTNERS]) < 2:
        return {}
    scores = np.array(
        [
            normal_scores(read_as_monitored(baseline, n, series[n][:_ROWS_FOR_PARTNERS]))
            for n in names
        ]
    )
    scores -= scores.mean(axis=1, keepdims=True)
    scores /= np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-9)
    correlations = np.clip(scores @ scores.T, -1, 1)
    np.fill_diagonal(correlations, 0)
    best = np.abs(correlations).argmax(axis=1)
    return {
        name: (names[at], row[at]) for name, row, at in zip(names, correlations, best, strict=True)
    }
