"""What `skgof rows` does. Only this command needs scikit-learn, so only it imports this module."""

import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import numpy as np

from skgof._anomalies.conformal import discoveries
from skgof._anomalies.engine import AnomalyEngine
from skgof._cli.column_options import find_columns
from skgof._cli.outputs import checked_outputs
from skgof._cli.reading.dataset import Dataset
from skgof._cli.reading.ledger import Ledger
from skgof._cli.reading.sources import Source, find_sources
from skgof._cli.rows_output import ListedRow, Listing, cells_as_text, write_listing
from skgof._cli.tables import is_meant_as_monitor, open_dataset
from skgof._columns.partitions import Partitions
from skgof._columns.selection import Selection
from skgof._exceptions import ReadingWarning
from skgof._monitor.fitting.fit import SurveyedReference
from skgof._parameters import check_probability
from skgof._typing import Booleans, Integers

_TOP, _RATE = 20, 0.1


def run_rows(arguments: Namespace) -> None:
    """List a batch's most unusual rows. It is read twice, and only its scores are kept between."""
    if "-" in arguments.reference and "-" in arguments.data:
        raise ValueError("Standard input can be the reference or the batch, but not both.")
    asked = arguments.false_discovery_rate
    rate = _RATE if asked is None else check_probability("--false-discovery-rate", asked)
    with ExitStack() as cleanup:
        ledgers = Ledger("reference"), Ledger("batch")
        reference = find_sources(arguments.reference, cleanup, ledgers[0])
        sources = find_sources(arguments.data, cleanup, ledgers[1])
        outputs = checked_outputs(arguments, reference + sources)
        engine, n_reference = _fit(reference, arguments)
        schema = engine.schema
        batch = open_dataset(
            sources, arguments, dict.fromkeys([*schema.header.names, *schema.readings])
        )
        scores = engine.scores(Partitions(batch))
        is_selected = discoveries(engine.pvalues(scores), rate, engine.held_out.size)
        ranked = np.argsort(scores, kind="stable")
        if asked is None:
            ranked = ranked[: arguments.top or _TOP]
        else:
            ranked = ranked[is_selected[ranked]][: arguments.top]
        found = dict(_listed(engine, batch, np.sort(ranked), is_selected))
    listing = Listing(
        rows=[found[position] for position in ranked.tolist()],
        n_batch=scores.size,
        n_reference=n_reference,
        n_selected=int(is_selected.sum()),
        false_discovery_rate=rate,
        skipped=engine.skipped,
        passed_over=[entry for ledger in ledgers for entry in ledger.totals()],
    )
    write_listing(listing, outputs, list(schema.header.names), names_files=len(sources) > 1)


def _fit(sources: list[Source], arguments: Namespace) -> tuple[AnomalyEngine, int]:
    if is_meant_as_monitor(sources):
        raise ValueError(
            f"{sources[0].name} is a saved monitor, which keeps counts and no rows to compare "
            "with. Pass the table that it was fitted on."
        )
    dataset = open_dataset(sources, arguments, ())
    reference = SurveyedReference.of(Partitions(dataset))
    names = [*reference.survey.columns(), *reference.survey.structs()]
    named: list[Any] = [
        find_columns(f"--{option}", getattr(arguments, option), names, dataset.name)
        for option in ("columns", "ignore", "categorical")
    ]
    engine = AnomalyEngine.fit(reference, Selection(*named))
    for note in engine.notes:
        warnings.warn(note, ReadingWarning, stacklevel=1)
    return engine, reference.survey.n_rows


def _listed(
    engine: AnomalyEngine, batch: Dataset, positions: Integers, is_selected: Booleans
) -> Iterator[tuple[int, ListedRow]]:
    """Yield the rows at these sorted positions. Each is numbered within its own file."""
    first = 0
    rows_before: Counter[Any] = Counter()
    for chunk in batch.chunks() if positions.size else ():
        start, stop = np.searchsorted(positions, [first, first + chunk.n_rows])
        rows, origin = positions[start:stop] - first, chunk.origin
        assert origin is not None
        reasons = engine.explain_rows(engine.read(chunk), rows, engine.offset)
        for row, why, cells in zip(rows.tolist(), reasons, cells_as_text(chunk, rows), strict=True):
            listed = ListedRow(
                file=origin.name,
                row=rows_before[origin] + row + 1,
                score=why.score,
                pvalue=why.pvalue,
                selected=bool(is_selected[first + row]),
                columns=why.columns,
                message=why.message,
                cells=cells,
            )
            yield first + row, listed
        first += chunk.n_rows
        rows_before[origin] += chunk.n_rows
    if positions.size and first != is_selected.size:
        raise ValueError(f"{batch.name} changed while it was being read. Run the command again.")
