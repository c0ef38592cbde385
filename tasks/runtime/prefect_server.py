"""Prefect's server on loopback, closed to the web pages in the operator's browser.

Run as `python -m tasks.runtime.prefect_server PORT served|temporary`.
"""

import os
import sys

import uvicorn
from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from tasks.runtime.environment import LOOPBACK
from tasks.runtime.garbage import collect_seldom

_OWN_NAMES = (LOOPBACK, "localhost")


def _own_pages_only(app: ASGIApp) -> ASGIApp:
    """Prefect's CORS setting covers neither websockets nor a foreign name that points here.

    Any port will do, so that an SSH tunnel may choose its own.
    """

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or _is_own(Headers(scope=scope)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            refusal = f"Only this server's own pages, at {' or '.join(_OWN_NAMES)}, may call it."
            await PlainTextResponse(refusal, status_code=403)(scope, receive, send)

    return guarded


def _is_own(headers: Headers) -> bool:
    host = headers.get("host", "")
    own_origin = f"http://{host}"
    return host.partition(":")[0] in _OWN_NAMES and headers.get("origin", own_origin) == own_origin


def _run(port: int, temporary: bool) -> None:
    collect_seldom()
    os.environ.update(
        PREFECT_SERVER_API_CSRF_PROTECTION_ENABLED="true",
        PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS=f"http://{LOOPBACK}:{port}",
        PREFECT_SERVER_UI_API_URL="/api",
    )
    from prefect.server.api.server import create_app

    app = _own_pages_only(create_app(ephemeral=temporary))
    uvicorn.run(app, host=LOOPBACK, port=port, log_level="warning", timeout_graceful_shutdown=5)


if __name__ == "__main__":
    _run(int(sys.argv[1]), sys.argv[2] == "temporary")
