"""Closes a server on loopback to the other web pages in the operator's browser."""

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from tasks.runtime.environment import LOOPBACK

_OWN_NAMES = (LOOPBACK, "localhost")


def own_pages_only(app: ASGIApp) -> ASGIApp:
    """A CORS setting covers neither websockets nor a foreign name that points here.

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
