"""What a result comes to. Text, pages and metrics all take it from here, and so agree."""

from typing import Any

from skgof._render import incidents, wording

STATUSES = ("drift", "changed", "ok", "skipped")
# A title or a total is passed over in many a sound file, so a few rows do not cloud a verdict.
_MANY_ROWS, _MANY_ROWS_SHARE, _TOO_LARGE_SHARE = 10, 0.01, 0.1


def worst_first(report: dict[str, Any]) -> list[str]:
    """Order a report's columns: drifted, those with a caution, changed, ok, skipped."""

    def rank(name: str) -> tuple[bool, int, float]:
        column = columns[name]
        status = STATUSES.index(column["status"])
        if column["snapshot"] and column["bounds"]:
            return True, status, -incidents.times_allowed(*incidents.nearest_check(column)[1:])
        return not column["cautions"], status, -(column["moved_share"] or 0)

    columns = report["columns"]
    quiet = [name for name, column in columns.items() if column["status"] != "drift"]
    return report["drifted_columns"] + sorted(quiet, key=rank)


def leading_segment(column: dict[str, Any]) -> Any:
    """Return the segment that a column's first finding is about, if any."""
    return column["findings"][0]["segment"] if column["findings"] else None


def deciding_check(column: dict[str, Any]) -> tuple[str, float, float]:
    """Return the check that gives a tested column its status, with its bound and its allowance.

    That bound is the moved share, unless a wider allowance forgives a larger one beside an alarm.
    Where a segment's finding leads, it is that segment's.
    """
    if leading_segment(column) is not None:
        lead = column["findings"][0]
        return lead["check"], lead["bound"], lead["allowance"]
    bounds, allowances = column["bounds"], column["allowances"]
    check = max(bounds, key=lambda check: (bounds[check] > allowances[check], bounds[check]))
    return check, bounds[check], allowances[check]


def excess(column: dict[str, Any]) -> float:
    """Return how far a column's worst finding is beyond its allowance, or below it."""
    return max(finding["bound"] - finding["allowance"] for finding in column["findings"])


def has_larger_bound(column: dict[str, Any]) -> bool:
    """Say whether a column's moved share reads as more than the bound that alarmed."""
    if leading_segment(column) is not None:
        return False
    shares = column["moved_share"], deciding_check(column)[1]
    return len({wording.percent(share, at_least=True) for share in shares}) > 1


def n_passed_over(result: dict[str, Any]) -> tuple[int, int]:
    """Return the batch's rows that were passed over, and its files, folders and sheets."""
    entries = [entry for entry in result["passed_over"] if entry["side"] == "batch"]
    n_rows = sum(entry["count"] for entry in entries if entry["unit"] == "row")
    return n_rows, sum(entry["count"] for entry in entries) - n_rows


def cautioned_columns(reports: list[dict[str, Any]]) -> list[str]:
    """Return the columns that have a caution in any of these reports."""
    found = (name for r in reports for name, column in r["columns"].items() if column["cautions"])
    return list(dict.fromkeys(found))


def caveat(result: dict[str, Any]) -> str | None:
    """Say why a report or a timeline is no all-clear, even without an alarm."""
    reports = incidents.reports_of(result)
    n_rows = {"batch": sum(r["n_batch"] for r in reports), "reference": reports[0]["n_reference"]}
    reasons = []
    if incidents.is_live(result):
        del n_rows["reference"]
        reasons += _live_caveats(reports[-1])
    if names := cautioned_columns(reports):
        verb = "needs" if len(names) == 1 else "need"
        reasons.append(f"{wording.names(names, most=3)} {verb} a look")
    for side, n_used in n_rows.items():
        rows = (e for e in result["passed_over"] if (e["side"], e["unit"]) == (side, "row"))
        count = sum(entry["count"] for entry in rows)
        share = count / max(count + n_used, 1)
        if share >= (_MANY_ROWS_SHARE if count >= _MANY_ROWS else _TOO_LARGE_SHARE):
            reasons.append(f"{wording.percent(share)} of the {side}'s rows were passed over")
    return " and ".join(reasons) or None


def _live_caveats(last: dict[str, Any]) -> list[str]:
    noun, reasons = incidents.window_noun(last), []
    if not last["n_batch"]:
        reasons.append(f"the last {noun} has no rows")
    elif not incidents.is_judged(last):
        reasons.append(f"the last {noun} has not been judged")
    if outlasted := [i["column"] for i in last["incidents"] if i["state"] == "accepted"]:
        reasons.append(f"the change in {incidents.subjects(outlasted)} was accepted by itself")
    return reasons


def banner(result: dict[str, Any]) -> str:
    """Grade a report or a timeline: "drift", "caution", "chance" or "ok"."""
    if incidents.is_live(result):
        return (
            "drift" if incidents.open_incidents(result) else "caution" if caveat(result) else "ok"
        )
    if result.get("concerns", result["drift"]):
        return "drift"
    return "caution" if caveat(result) else "chance" if result["drift"] else "ok"
