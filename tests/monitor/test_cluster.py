"""On a real Dask cluster of worker processes, bound to loopback."""

import os
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from joblib import parallel_config

from skgof import DriftMonitor, bootstrap_score

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    # With no dashboard the scheduler still serves health checks, by default on every interface.
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def tables():
    rng = np.random.default_rng(0)
    return [
        pd.DataFrame(
            {
                "day": np.arange(30_000) // 1000,
                "x": rng.lognormal(shift, size=30_000),
                "c": rng.choice(["a", "b", "c"], 30_000),
            }
        )
        for shift in (0, 0.5)
    ]


def test_workers_give_the_counts_of_one_machine(client, tables):
    reference, batch = tables
    expected = DriftMonitor(time="day").fit(reference)
    monitor = DriftMonitor(time="day").fit(dd.from_pandas(reference, npartitions=7))
    assert monitor.allowances_ == expected.allowances_
    assert monitor.count(dd.from_pandas(batch, npartitions=12)) == expected.count(batch)
    assert (
        monitor.timeline(dd.from_pandas(batch, npartitions=4)).runs == expected.timeline(batch).runs
    )


def test_resampling_through_joblibs_dask_backend_gives_the_serial_result(client, tables):
    monitor, batch = DriftMonitor(ignore=["day"]).fit(tables[0]), tables[1][:500]
    serial = bootstrap_score(monitor, batch, n_resamples=40, random_state=0)
    n_done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    with parallel_config(backend="dask"):
        assert bootstrap_score(monitor, batch, n_resamples=40, random_state=0, n_jobs=2) == serial
    assert client.run(lambda dask_worker: dask_worker.state.executed_count) != n_done


def test_the_counts_survive_the_loss_of_a_worker(client, tables, tmp_path):
    reference, batch = tables
    monitor, marker = DriftMonitor(ignore=["day"]).fit(reference), str(tmp_path / "lost")

    def read_partition(day):
        if day == 17 and not Path(marker).exists():
            Path(marker).write_text(str(os.getpid()))
            os._exit(1)  # this worker ends itself in the middle of the count, with all it holds
        return batch[batch["day"] == day]

    before = set(client.run(os.getpid).values())
    counts = monitor.count(dd.from_map(read_partition, range(30), meta=batch[:0]))
    assert int(Path(marker).read_text()) in before - set(client.run(os.getpid).values())
    assert counts == monitor.count(batch)
