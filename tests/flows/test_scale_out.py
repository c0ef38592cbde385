"""Two real Dask worker processes give the figures of one machine, even if one is killed."""

import os
import signal
import threading
import time
from datetime import date

import pytest
from distributed import LocalCluster
from polars.testing import assert_frame_equal
from prefect import flow

from almanac.sample import sample_positions
from flows.measure import measure
from schemas.workspace import Workspace
from tasks.inputs.ingest import load_files
from tasks.stages.earnings import simulate_earnings

pytestmark = [
    pytest.mark.processes,
    pytest.mark.usefixtures("prefect_server"),
    pytest.mark.xdist_group("dask"),
]

AS_OF = date(2025, 12, 31)


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


def measured_tables(run):
    load_files(run.workspace, run.settings, [])
    measured, outcomes = flow(lambda: measure(run, at_risk=True), name="measure")()
    return (outcomes[-1] + simulate_earnings(run, measured)).tables


def kill_a_busy_worker(cluster, before, killed):
    """Waits until some partitions are done, then kills a worker that is at work on another."""
    deadline = time.monotonic() + 600
    while not killed and time.monotonic() < deadline:
        started = cluster.scheduler.n_tasks - before
        for nanny in cluster.workers.values():
            if started >= 6 and cluster.scheduler.workers[nanny.worker_address].processing:
                os.kill(nanny.pid, signal.SIGKILL)
                killed.append(nanny.pid)
                return
        time.sleep(0.005)


@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_the_figures_of_one_machine(cluster, make_run, tmp_path, kill):
    workspace = Workspace(tmp_path)
    alone = make_run(AS_OF, workspace)
    sample_positions(3_000, as_of=AS_OF).write_csv(workspace.inbox / "positions.csv")
    expected = measured_tables(alone)

    operations = {"dask_scheduler": cluster.scheduler_address, "dask_partition_rows": 250}
    killed, before = [], cluster.scheduler.n_tasks
    if kill:
        threading.Thread(target=kill_a_busy_worker, args=(cluster, before, killed)).start()
    spread = measured_tables(make_run(AS_OF, workspace, operations=operations))

    assert cluster.scheduler.n_tasks - before >= 12
    assert bool(killed) == kill
    for name, table in expected.items():
        assert_frame_equal(spread[name], table, rel_tol=1e-9, abs_tol=1e-5)
