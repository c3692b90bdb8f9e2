"""What is worth telling of a timeline's many reports."""

from functools import partial
from typing import Any

from skgof._render import wording
from skgof._render.verdicts import cautioned_columns, excess


def merged_runs(timeline: dict[str, Any]) -> list[dict[str, Any]]:
    """Merge the columns' runs over the same windows, and put those that stand out most first.

    Each is a run with its `columns`, and the `worst` of their results, in `worst_window`.
    """
    positions = {window: position for position, window in enumerate(timeline["windows"])}
    merged: dict[tuple[int, int], dict[str, Any]] = {}
    for name, runs in timeline["runs"].items():
        for run in runs:
            span = positions[run["start"]], positions[run["end"]] + 1
            merged.setdefault(span, {**run, "columns": []})["columns"].append(name)
    for (start, stop), merged_run in merged.items():
        results = (
            (timeline["windows"][at], timeline["reports"][at]["columns"][name])
            for at in range(start, stop)
            for name in merged_run["columns"]
        )
        merged_run["worst_window"], merged_run["worst"] = max(
            results, key=lambda pair: excess(pair[1])
        )
    return sorted(merged.values(), key=lambda e: (not e["beyond_chance"], -excess(e["worst"])))


def worst_windows(timeline: dict[str, Any]) -> dict[str, int]:
    """Return the position of each column's worst window; the last, if it never changed.

    The page draws these alone, so it needs no profile of any other.
    """

    def severity(name: str, at: int) -> tuple[int, bool, float]:
        if (column := reports[at]["columns"].get(name)) is None:
            return -1, False, at
        rank = 2 if column["status"] == "drift" else int(bool(column["cautions"]))
        if not column["findings"]:
            return rank, False, at
        return rank, True, excess(column)

    reports = timeline["reports"]
    names = dict.fromkeys(name for report in reports for name in report["columns"])
    return {name: max(range(len(reports)), key=partial(severity, name)) for name in names}


def window_notes(timeline: dict[str, Any]) -> list[str]:
    """The notes that every window has, and the smallest window's as a sample of the rest."""
    reports = timeline["reports"]
    common = [note for note in reports[0]["notes"] if all(note in r["notes"] for r in reports)]
    noted = [at for at, report in enumerate(reports) if len(report["notes"]) > len(common)]
    if not noted:
        return common
    at = min(noted, key=lambda at: reports[at]["n_batch"])
    note = next(note for note in reports[at]["notes"] if note not in common)
    return [*common, f"Window {_one_of(timeline, at, len(noted))}: {note}"]


def latest_cautions(timeline: dict[str, Any]) -> list[str]:
    """Each column's cautions in the last window that has any."""
    reports, found = timeline["reports"], []
    for name in cautioned_columns(reports):
        noted = [at for at, r in enumerate(reports) if r["columns"].get(name, {}).get("cautions")]
        where = f"{wording.label(name)} in window {_one_of(timeline, noted[-1], len(noted))}"
        found += [f"{where}: {note}" for note in reports[noted[-1]]["columns"][name]["cautions"]]
    return found


def _one_of(timeline: dict[str, Any], at: int, n_alike: int) -> str:
    others = f" (and likewise {n_alike - 1:,} more)" if n_alike > 1 else ""
    return wording.label(timeline["windows"][at]) + others
