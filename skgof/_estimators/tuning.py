"""The scores by which a search chooses `contamination`."""

# With windows, a contamination of this size costs as much as an alarm in every window.
_BLINDING = 0.25


def allowance_score(moved: float, contamination: float, significance: float) -> float:
    """Return minus the quantile loss whose best contamination is `moved`'s 1 - significance."""
    slack_weight = significance / (1 - significance)
    return 0.0 - max(moved - contamination, 0.0) - slack_weight * max(contamination - moved, 0.0)


def windowed_score(drift: bool, contamination: float) -> float:
    """Return minus the cost of an alarm on an ordinary window, and of the faults that would pass.

    Windows give each check the allowance that its own variation needs. `contamination` is only the
    floor under all of them, so raising it to quiet one check blinds the others.
    """
    return 0.0 - drift - (contamination / _BLINDING) ** 2
