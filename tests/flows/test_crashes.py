"""A run that is killed, or meets a full disk, harms nothing. KILLS sets the number of kills."""

import hashlib
import multiprocessing
import os
import random
import resource
import shutil
import time

import pytest
from polars.testing import assert_frame_equal

from schemas.workspace import Workspace
from tasks.store.results import all_runs, find_run
from tests.support.banks import POSITIONS, small_bank
from tests.support.nightly_process import run_nightly

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("crashes")]

KILLS = int(os.environ.get("KILLS", "4"))
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.support.nightly_process"])


def start(folder, largest_file=resource.RLIM_INFINITY):
    process = PROCESSES.Process(target=run_nightly, args=(str(folder), largest_file))
    process.start()
    return process


def exit_code(process):
    process.join()
    return process.exitcode


def digest(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


@pytest.fixture(scope="module")
def nights(prefect_server, tmp_path_factory):
    """A workspace with one night published and the next one's files waiting; and that night."""
    waiting = small_bank(tmp_path_factory.mktemp("waiting"), bank="B")
    assert exit_code(start(waiting)) == 0
    (waiting / "inbox" / "positions.csv").write_text(
        POSITIONS.replace("2024-12-31,", "2025-01-31,")
    )
    rows = [f"A{n % 50},2025-01-{1 + n % 31:02},{n % 7 + 1}.25,EUR\n" for n in range(20_000)]
    (waiting / "inbox" / "ledger.csv").write_text(
        "account_id,date,amount,currency\n" + "".join(rows)
    )
    whole = shutil.copytree(waiting, tmp_path_factory.mktemp("whole") / "bank")
    started = time.monotonic()
    assert exit_code(start(whole)) == 0
    return waiting, find_run(Workspace(whole)), time.monotonic() - started


def assert_unharmed(folder, waiting, uninterrupted):
    first, *later = all_runs(Workspace(folder))
    assert digest(first.folder) == digest(find_run(Workspace(waiting)).folder)
    assert all(run.table_names == uninterrupted.table_names for run in later)
    assert exit_code(start(folder)) == 0
    recovered = find_run(Workspace(folder))
    assert recovered.tracked
    for name in ("headlines", "balance_sheet", "liquidity_gap", "eve", "flow_table"):
        assert_frame_equal(recovered.table(name), uninterrupted.table(name), rel_tol=1e-9)


@pytest.mark.parametrize("number", range(KILLS))
def test_a_kill_at_a_random_moment_harms_nothing(nights, tmp_path, number):
    waiting, uninterrupted, seconds = nights
    folder = shutil.copytree(waiting, tmp_path / "bank")
    process = start(folder)
    time.sleep(seconds * (number + random.Random(number).random()) / KILLS)
    process.kill()
    process.join()
    assert_unharmed(folder, waiting, uninterrupted)


def test_a_disk_that_takes_no_more_harms_nothing(nights, tmp_path):
    waiting, uninterrupted, _ = nights
    folder = shutil.copytree(waiting, tmp_path / "bank")
    assert exit_code(start(folder, largest_file=50_000)) == 1
    assert len(all_runs(Workspace(folder))) == 1
    assert_unharmed(folder, waiting, uninterrupted)
