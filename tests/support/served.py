"""`almanac serve` in a process of its own, as an operator starts it."""

import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass

import psutil
from prefect.client.orchestration import SyncPrefectClient
from prefect.settings import PREFECT_API_URL, temporary_settings

from schemas.workspace import Workspace
from tasks.runtime.servers import claim_port
from tests.support.banks import ALMANAC, own_environment

BREACHED = {"leverage_ratio_pct": {"red": 50, "amber": 60}}
PATIENCE_SECONDS = 600
"""Only so that a test that fails also ends. No machine should be slow enough to reach it."""


@dataclass
class Served:
    workspace: Workspace
    process: subprocess.Popen
    prefect: str
    mlflow: str
    password: str | None

    def client(self):
        return SyncPrefectClient(f"{self.prefect}/api", auth_string=self.password)

    def ask(self, what, **body):
        with self.client() as client:
            answer = client.request("POST", f"/{what}", json=body)
        return answer.json() if answer.content else None

    def save_block(self, receiver, name):
        with temporary_settings({PREFECT_API_URL: f"{self.prefect}/api"}):
            receiver.save_block(name)

    def flow_runs(self, *states):
        return self.ask("flow_runs/filter", flow_runs={"state": {"type": {"any_": states}}})

    def nightly(self):
        (found,) = self.ask("deployments/filter", deployments={"name": {"any_": ["nightly"]}})
        return found

    def pause(self):
        """Also deletes the runs that the schedule has made and that have not started."""
        self.ask(f"deployments/{self.nightly()['id']}/pause_deployment")

    def trigger(self, **parameters):
        path = f"deployments/{self.nightly()['id']}/create_flow_run"
        return self.ask(path, parameters=parameters)["id"]

    def state(self, run_id):
        with self.client() as client:
            return client.read_flow_run(run_id).state.type.value

    def stop(self):
        self.process.terminate()
        return self.process.wait(timeout=PATIENCE_SECONDS)


@contextmanager
def serving(folder, ports=None, password=None):
    ports = ports or [claim_port(), claim_port()]
    options = ["--prefect-port", str(ports[0]), "--mlflow-port", str(ports[1])]
    environment = own_environment(
        PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS="5", PREFECT_WORKER_QUERY_SECONDS="1"
    )
    if password:
        environment["PREFECT_SERVER_API_AUTH_STRING"] = password
    with subprocess.Popen(
        [ALMANAC, "serve", "-w", folder, *options],
        stdout=subprocess.PIPE,
        text=True,
        env=environment,
    ) as process:
        try:
            addresses = [process.stdout.readline().rpartition(" ")[2].strip() for _ in ports]
            assert addresses == [f"http://127.0.0.1:{port}" for port in ports]
            yield Served(Workspace(folder), process, *addresses, password)
        finally:
            process.terminate()


def wait_until(condition, seconds=PATIENCE_SECONDS):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.5)
    return result


def descendant(process, *words):
    """The one of a process's own descendants whose command has these words, tethers aside."""
    for child in psutil.Process(process.pid).children(recursive=True):
        try:
            command = " ".join(child.cmdline())
        except psutil.Error:
            continue
        if "tether" not in command and all(word in command for word in words):
            return child
    return None


def have_ended(processes):
    def has_ended(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))
