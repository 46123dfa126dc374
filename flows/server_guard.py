"""Keeps web pages from driving the Prefect server on loopback, which can start any program as its user.

CORS alone would not do: it hides answers from a page, but a form, a simple request or a websocket still arrives.
"""

import re
from collections.abc import Mapping

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port, for a tunnel. A page that points its own name at 127.0.0.1 (DNS rebinding) still sends that name.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
# In a frame, a page could lure the user into clicking on the dashboard.
_NO_FRAMES = [(b"content-security-policy", b"frame-ancestors 'none'"), (b"x-frame-options", b"DENY")]


def _is_allowed(headers: Mapping[str, str], path: str) -> bool:
    """Whether the request is from a program (it has no origin), from the dashboard, or a link that opens it."""
    host = headers.get("host", "")
    if not _LOOPBACK.fullmatch(host) or headers.get("origin", f"http://{host}") != f"http://{host}":
        return False
    opens_dashboard = headers.get("sec-fetch-dest") == "document" and not path.startswith("/api")
    return headers.get("sec-fetch-site", "none") in ("none", "same-origin") or opens_dashboard


def guarded(app: ASGIApp) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unframed(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_NO_FRAMES]
            await send(message)

        if scope["type"] == "lifespan" or _is_allowed(Headers(scope=scope), scope["path"]):
            await app(scope, receive, send_unframed)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse("This server does not answer other web pages.", 403)(scope, receive, send)

    return guard
