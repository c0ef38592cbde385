"""Seeded kills of a served night: the run, the worker, each server, and `serve` itself.

KILLS sets how many, and FIRST_KILL the first seed, so that one that failed can be run alone.
"""

import os
import random
import time
from contextlib import ExitStack, suppress

import psutil
import pytest

from tasks.runtime.dead_runs import under_way
from tasks.runtime.servers import claim_port
from tasks.store.results import all_runs
from tasks.store.verify import run_faults
from tests.support.banks import small_bank
from tests.support.receiver import receiving
from tests.support.served import (
    BREACHED,
    PATIENCE_SECONDS,
    descendant,
    have_ended,
    serving,
    wait_until,
)

pytestmark = [pytest.mark.processes, pytest.mark.xdist_group("served-kills")]

FIRST, KILLS = int(os.environ.get("FIRST_KILL", "0")), int(os.environ.get("KILLS", "2"))
VICTIMS = {
    "run": ("prefect.", "engine"),
    "worker": ("worker start",),
    "prefect": ("prefect_server",),
    "mlflow": ("mlflow server",),
    "serve": (),
}


class Bank:
    """A served bank with a breach, which is restarted on the same ports as systemd would."""

    def __init__(self, folder, receiver):
        operations = {"cron": "0 0 29 2 *", "notify": ["custom-webhook/alco"]}
        self.folder = small_bank(folder, limits=BREACHED, operations=operations)
        self.receiver, self.ports, self.running = (
            receiver,
            [claim_port(), claim_port()],
            ExitStack(),
        )
        self.published = set()

    def start(self):
        self.running.close()
        self.served = self.running.enter_context(serving(self.folder, self.ports))

    def begin_night(self):
        run = self.served.trigger(force=True)
        wait_until(lambda: self.served.state(run) not in ("SCHEDULED", "PENDING"))
        return run

    def whole_night(self):
        """The seconds from its start to its end."""
        run, started = self.begin_night(), time.monotonic()
        wait_until(lambda: self.served.state(run) != "RUNNING")
        seconds = time.monotonic() - started
        assert self.served.state(run) == "COMPLETED"
        wait_until(lambda: not descendant(self.served.process, *VICTIMS["run"]))
        return seconds

    def published_nights(self):
        return {run.manifest["prefect_run_id"] for run in all_runs(self.served.workspace)}

    def note_published(self):
        self.published |= {run.run_id for run in all_runs(self.served.workspace)}


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    with receiving() as receiver:
        bank = Bank(tmp_path_factory.mktemp("bank"), receiver)
        with bank.running:
            bank.start()
            bank.served.save_block(receiver, "alco")
            bank.seconds = bank.whole_night()
            yield bank


@pytest.mark.parametrize("seed", range(FIRST, FIRST + KILLS))
def test_nothing_is_lost_the_next_night_runs_and_every_breach_is_alerted(bank, seed):
    name = list(VICTIMS)[seed % len(VICTIMS)]
    night = bank.begin_night()
    time.sleep(bank.seconds * random.Random(seed).random())
    serve = psutil.Process(bank.served.process.pid)
    family = serve.children(recursive=True)
    bank.note_published()
    had_begun = night in under_way(bank.served.workspace)
    victim = descendant(serve, *VICTIMS[name]) if VICTIMS[name] else serve
    assert victim or bank.served.state(night) == "COMPLETED"
    with suppress(psutil.NoSuchProcess):
        if victim:
            victim.kill()
    if name != "run":
        assert bank.served.process.wait(timeout=PATIENCE_SECONDS) != 0
        wait_until(lambda: have_ended(family))
        if name in ("prefect", "mlflow") and had_begun:
            assert night in bank.published_nights(), "the night under way was lost"
        deployed = bank.served.workspace.scratch / "deploy.log"
        written = deployed.stat().st_mtime_ns
        bank.start()
        assert deployed.stat().st_mtime_ns == written, "unchanged deployments were registered again"

    bank.seconds = bank.whole_night()
    wait_until(lambda: not bank.served.flow_runs("PENDING", "RUNNING"))
    runs = all_runs(bank.served.workspace)
    assert bank.published <= {run.run_id for run in runs}
    for run in runs:
        assert run_faults(run) == []
        assert run.tracked
        assert bank.receiver.about(run.run_id), f"nobody heard of the breach in {run.run_id}"
    if night in bank.published_nights():
        with bank.served.client() as client:
            assert "breach" in client.read_flow_run(night).tags
    else:
        wait_until(lambda: bank.receiver.about(night))
