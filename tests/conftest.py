import gc
import itertools
import os
import shutil
import tempfile
from pathlib import Path

import pytest

from tasks.runtime.environment import PRIVATE

SHARED = Path(__file__).resolve().parents[2] / "shared"
FLOWS = {
    *("run", "backfill", "earnings", "optimize", "plan-funding", "forecast", "stress", "oprisk"),
    *("pension", "screen", "backtest"),
}

# The suite must not touch the servers or the workspace of whoever runs it.
for name in [key for key in os.environ if key.startswith(("PREFECT_", "MLFLOW_", "ALMANAC_"))]:
    del os.environ[name]
_prefect_home = tempfile.TemporaryDirectory(prefix="almanac-tests-", ignore_cleanup_errors=True)
os.environ.update(PRIVATE, PREFECT_HOME=_prefect_home.name)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin on the other's core.
os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:5000")  # For Polars, as commands do.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Shares the tests between workers so that neither repeats the other's work, or ends late.

    A file stays on one worker, which makes its fixtures once. While the first worker compiles the
    kernel for the sample's night, the second reads files, and then finds it in Numba's cache.
    """

    def turn(item):
        folders = ("tests/tasks/inputs", "tests/flows", "tests/tasks", "")
        if item.get_closest_marker("xdist_group").args == ("published",):
            return -1
        return next(n for n, folder in enumerate(folders) if item.nodeid.startswith(folder))

    if hasattr(config, "workerinput"):
        for item in items:
            if not item.get_closest_marker("xdist_group"):
                item.add_marker(pytest.mark.xdist_group(item.nodeid.partition("::")[0]))
        items.sort(key=turn)


def pytest_collection_finish():
    """The imported libraries are millions of objects, which every full collection would scan."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data sets are not in ../shared")
    return SHARED


@pytest.fixture
def make_run(tmp_path):
    """Makes a nightly run in a fresh workspace, or in the given one, without Prefect."""
    from schemas.run import Run
    from schemas.settings import Settings
    from schemas.workspace import Workspace

    numbers = itertools.count(1)

    def make(as_of, workspace=None, **settings):
        number = next(numbers)
        workspace = workspace or Workspace(tmp_path / f"bank{number}")
        run_id = f"{as_of:%Y%m%d}-{number:04}-test"
        folder = workspace.results / ".staging" / run_id
        folder.mkdir(parents=True)
        workspace.inbox.mkdir(exist_ok=True)
        return Run(workspace, Settings.model_validate(settings), as_of, "nightly", run_id, folder)

    return make


@pytest.fixture(scope="session")
def prefect_server():
    """One real Prefect server for the whole suite, which commands in other processes use too.

    It records task runs in batches and has no automations, which saves four fifths of its time.
    The tests of `serve` and of killed runs start servers as a user does.
    """
    from prefect.settings import PREFECT_API_URL, temporary_settings
    from prefect.testing.utilities import prefect_test_harness

    services = {
        "server.services.task_run_recorder.batch_size": 500,
        "server.services.task_run_recorder.flush_interval": 1,
        "server.services.triggers.enabled": False,
        "server.services.event_persister.enabled": False,
    }
    with (
        temporary_settings(services),
        prefect_test_harness(server_startup_timeout=300),
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("PREFECT_API_URL", PREFECT_API_URL.value())
        yield PREFECT_API_URL.value()


@pytest.fixture(scope="session")
def cli(prefect_server, tmp_path_factory):
    """Runs a command in this process. An error that is not meant for the user is raised.

    MLflow takes dozens of migrations to make a store, so a workspace that has none gets a copy of
    an empty one before a flow runs in it. `test_offline.py` starts from nothing.
    """
    from mlflow import MlflowClient
    from typer.testing import CliRunner

    from flows.cli import app

    empty = tmp_path_factory.mktemp("mlflow") / "mlflow.db"
    MlflowClient(f"sqlite:///{empty}")

    def run(*args):
        args = list(map(str, args))
        for option, folder in itertools.pairwise(args):
            is_workspace = option in ("-w", "--workspace") and Path(folder).is_dir()
            if args[0] in FLOWS and is_workspace and not Path(folder, empty.name).exists():
                shutil.copy(empty, folder)
        return CliRunner().invoke(app, args, catch_exceptions=False)

    return run


def _nightly_results(cli, folder, *paths):
    from schemas.workspace import Workspace
    from tasks.store.results import find_run

    done = cli("run", *paths, "--workspace", folder)
    assert done.exit_code == 0, done.stderr
    return find_run(Workspace(folder))


@pytest.fixture(scope="session")
def sample_results(cli, tmp_path_factory):
    """The sample bank's nightly run. Tests must not change its workspace."""
    folder = tmp_path_factory.mktemp("sample")
    assert cli("init", folder, "--sample").exit_code == 0
    return _nightly_results(cli, folder)


@pytest.fixture(scope="session")
def czech_results(cli, shared, tmp_path_factory):
    """The Czech bank's nightly run with no settings. Tests must not change its workspace."""
    return _nightly_results(cli, tmp_path_factory.mktemp("czech"), shared / "data" / "czech-bank")


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium from PATH, which asks no outside host for anything."""
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        yield context.new_page()
