"""`--segments` and `--direction`, at fitting and through a saved monitor."""

import numpy as np
import pandas as pd
import pytest


def write(name, days, shift=0.0):
    rng, store = np.random.default_rng(days[0]), np.tile([1, 2, 3], 100 * len(days))
    latency = rng.normal(store) + shift * (store == 2)
    columns = {"day": np.repeat(days, 300), "store": store, "latency": latency.round(3)}
    pd.DataFrame(columns | {"size": rng.random(store.size)}).to_csv(name, index=False)
    return name


@pytest.mark.parametrize(("live", "command"), [([], "check"), (["--live"], "watch")])
def test_they_are_saved_and_say_where(skgof, live, command):
    options = ["--time", "day", "--segments", "store", "--direction", "latency=up", *live]
    assert skgof("fit", write("past.csv", range(21)), *options, "-o", "m.json").status == 0
    assert skgof("check", "m.json", write("faster.csv", [21], -1.2)).status == 0
    slower = write("slower.csv", [21], 2)
    assert skgof("check", "m.json", slower, "--ignore", "latency").status == 0
    assert skgof("check", "m.json", slower, "--allowance", "latency=1").status == 0
    outcome = skgof(command, "m.json", slower)
    assert outcome.status == 1
    assert "Where 'store' is 2:" in outcome.out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--segments", "size"], "identifier"),
        (["--segments", "stor"], "Did you mean 'store'"),
        (["--direction", "latency"], "latency=up"),
    ],
)
def test_a_slip_is_refused(skgof, options, cause):
    outcome = skgof("fit", write("past.csv", range(3)), *options, "-o", "m.json")
    assert outcome.status == 2
    assert cause in outcome.err
