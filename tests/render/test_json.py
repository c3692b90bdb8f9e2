import json
import re

import pytest

from tests.render import cases, live_cases


def refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


def test_awkward_names_and_infinite_values_give_strict_json():
    plain = json.loads(cases.awkward_timeline().to_json(), parse_constant=refuse)
    assert plain["version"] == plain["reports"][0]["version"] == 1
    assert set(cases.AWKWARD) <= set(plain["reports"][0]["columns"])


@pytest.mark.parametrize(
    "part", ["Report", "Column", "Finding", "Profile", "Incident", "Snapshot", "Timeline"]
)
def test_the_docs_list_exactly_the_fields_that_are_written(part):
    report = cases.storm().to_dict()
    column = report["columns"]["dep_delay"]
    written = {
        "Report": report,
        "Column": column,
        "Finding": column["findings"][0],
        "Profile": column["profile"],
        "Incident": live_cases.broken_day().incidents[0].to_dict(),
        "Snapshot": live_cases.broken_day().columns["price"].snapshot.to_dict(),
        "Timeline": cases.timeline_with({"x": [1]}, 3).to_dict(),
    }
    docs = (cases.ROOT / "docs/formats.md").read_text(encoding="utf-8")
    table = docs.split(f"### {part}\n")[1].split("\n#")[0]
    first_cells = " ".join(re.findall(r"^\|(.*?)\|", table, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(written[part])
