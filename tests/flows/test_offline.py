"""A run from a user's shell starts its own server, leaves none behind, and stays on loopback."""

import json
import os
import subprocess
from pathlib import Path

import psutil

from tests.support.banks import ALMANAC, own_environment, small_bank

ROOT = Path(__file__).resolve().parents[2]
WITNESS = """
import os, sys

def note(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    with open(os.environ["HOSTS_FILE"], "a") as file:
        print(host.decode() if isinstance(host, bytes) else host, file=file)

sys.addaudithook(note)
"""


def test_a_run_needs_no_server_and_asks_for_no_other_host(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITNESS)
    bank, home = small_bank(tmp_path / "my bank"), tmp_path / "home"
    home.mkdir()
    environment = own_environment(
        PYTHONPATH=os.pathsep.join([str(tmp_path), str(ROOT)]),
        HOSTS_FILE=str(tmp_path / "hosts"),
        HOME=str(home),
    )
    for name in ("DO_NOT_TRACK", "CI", "PYTEST_CURRENT_TEST"):  # Each would mute telemetry itself.
        environment.pop(name, None)
    done = subprocess.run(
        [ALMANAC, "run", "--format", "json"],
        cwd=bank,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert {row["name"]: row["value"] for row in json.loads(done.stdout)}["total_assets"] == 1e6
    assert set((tmp_path / "hosts").read_text().split()) == {"127.0.0.1"}
    assert not (home / ".prefect").exists()
    folders = [process.info["cwd"] for process in psutil.process_iter(["cwd"])]
    assert str(bank / ".almanac") not in folders
