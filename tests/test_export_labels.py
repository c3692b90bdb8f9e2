"""Labels of any mix of types in a frame."""

import numpy as np
import pytest

from skgof import DriftMonitor
from skgof._export import to_frame


@pytest.mark.parametrize(
    ("labels", "in_polars"),
    [
        ([1, 1.5, None], [1.0, 1.5, None]),
        ([1, "b", 2.5, None], ["1", "b", "2.5", None]),
        ([1, "1"], ["1", "'1'"]),
        ([True, 2], ["True", "2"]),
        ([True, None], [True, None]),
        ([2**53 + 1, 0.5], ["9007199254740993", "0.5"]),
        ([2**53 + 1, None], [2**53 + 1, None]),
        ([-1, 2**63, 2**100], [-1, 2**63, 2**100]),
        ([1, 10**400], ["1", str(10**400)]),
        ([None, None], [None, None]),
        ([], []),
    ],
)
def test_no_label_is_refused_rounded_or_merged(labels, in_polars):
    assert to_frame({"label": labels}, "polars")["label"].to_list() == in_polars
    in_pandas = to_frame({"label": labels}, "pandas")["label"].dropna().tolist()
    assert in_pandas == [label for label in labels if label is not None]


def test_whole_and_fractional_windows_share_a_column(rng):
    table = {"x": rng.normal(size=300)}
    timeline = DriftMonitor().fit(table).timeline(table, groups=np.repeat([1, 1.5, 2], 100))
    assert timeline.to_frame("polars")["window"].to_list() == [1, 1.5, 2]
