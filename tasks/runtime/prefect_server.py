"""Prefect's server on loopback, closed to the web pages in the operator's browser.

Run as `python -m tasks.runtime.prefect_server PORT served|temporary`.
"""

import os
import sys
from pathlib import Path

import uvicorn

from tasks.runtime.environment import LOOPBACK
from tasks.runtime.garbage import collect_seldom, import_unscanned
from tasks.runtime.own_pages import own_pages_only


def _run(port: int, temporary: bool) -> None:
    collect_seldom()
    os.environ.update(
        PREFECT_SERVER_API_CSRF_PROTECTION_ENABLED="true",
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=f"http://{LOOPBACK}:{port}",
        PREFECT_SERVER_UI_API_URL="/api",
    )
    _forget_old_database(Path(os.environ["PREFECT_HOME"]))
    server = import_unscanned("prefect.server.api.server")
    app = own_pages_only(server.create_app(ephemeral=temporary))
    uvicorn.run(app, host=LOOPBACK, port=port, log_level="warning", timeout_graceful_shutdown=5)


def _forget_old_database(home: Path) -> None:
    """Prefect notes in a file that the kinds of block are registered, and would give a new
    database none.
    """
    database = home / "prefect.db"
    if not (database.exists() and database.stat().st_size):
        (home / "memo_store.toml").unlink(missing_ok=True)


if __name__ == "__main__":
    _run(int(sys.argv[1]), sys.argv[2] == "temporary")
