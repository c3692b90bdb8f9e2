"""The trace of a finding that a check has made from counts."""

from skgof._monitor.checks.case import Case, Place
from skgof._monitor.tracing import traces
from skgof._monitor.tracing.traces import Trace


def trace_of_case(case: Case, place: Place) -> Trace:
    """Return the rows that a check's sentence is about, if there are more of them than before."""
    if place.behind is not None:
        return traces.in_cells(place.behind, case.watch.check.name if case.watch.cells else None)
    if place.shares[0] <= place.shares[1]:
        return traces.GONE
    if place.cells is None or case.watch.cells:
        return traces.nowhere("its check does not say which rows it has counted")
    return traces.in_cells(case.unpooled(place.cells))
