"""MLflow's server as `serve` runs it: `mlflow server --app-name almanac`."""

import os
from base64 import b64encode
from pathlib import Path
from secrets import compare_digest

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from tasks.runtime.own_pages import own_pages_only

_PAGE_DEFAULTS = """<script>
const stored = Storage.prototype.getItem;
Storage.prototype.getItem = function (key) {
  const chosen = stored.call(this, key);
  if (chosen === null && /-RunPage-.*-chartUIState$/.test(key))
    return '{"globalLineChartConfig": {"xAxisKey": "time", "lineSmoothness": 0}}';
  if (chosen === null && /assistant.fab.autoOpened/.test(key)) return "true";
  return chosen;
};
</script>"""
"""Until the user chooses otherwise, a run's charts show dates and the assistant's panel stays shut.

MLflow keeps both choices in the browser, and has no setting for either.
"""


def create_app() -> ASGIApp:
    """Behind Prefect's password, and without the assistant, which runs commands for any caller."""
    from mlflow.server import app as pages
    from mlflow.server.fastapi_app import app

    if (index := Path(pages.static_folder or "", "index.html")).exists():
        page = index.read_text(encoding="utf-8").replace("</head>", f"{_PAGE_DEFAULTS}</head>", 1)
        pages.view_functions["serve"] = lambda: page

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None if scope["type"] == "lifespan" else _refusal(scope)
        await (refusal or app)(scope, receive, send)

    return own_pages_only(guarded)


def _refusal(scope: Scope) -> Response | None:
    if "/mlflow/assistant" in scope["path"]:
        return PlainTextResponse("MLflow's assistant is turned off.", status_code=403)
    if (password := os.environ.get("PREFECT_API_AUTH_STRING")) and scope["path"] != "/health":
        given = Headers(scope=scope).get("authorization", "").encode("latin-1")
        if not compare_digest(given, b"Basic " + b64encode(password.encode())):
            challenge = {"WWW-Authenticate": 'Basic realm="Almanac", charset="UTF-8"'}
            return PlainTextResponse("Give the user and password of Prefect.", 401, challenge)
    return None
