"""Only this machine's user, from our own page, is served.

Any site in the user's browser can send requests to loopback. The check of Host stops one that has
pointed its own name here, that of Origin stops the others, and the token stops other users of the
machine. The first page leaves the token in a cookie, for its files and for bookmarks.
"""

import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# With any port, for it may be forwarded, as by ssh or a container.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?")
_HEADERS = {
    # plotly sets styles inline, and draws heat maps and saved pictures as images.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_NO_TOKEN = (
    "This address lacks the workbench's token, which changes at each start. Open the address that "
    "quasitem serve printed. After that, your bookmarks work again."
)


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app = app
        self._token = token
        self._cookie = f"quasitem-{port}"

    def _is_the_token(self, given: str | None) -> bool:
        return secrets.compare_digest(ascii(given), ascii(self._token))

    def _refusal(self, request: Request) -> str:
        host = request.headers.get("host")
        origin = request.headers.get("origin")
        if not _LOOPBACK.fullmatch(host or ""):
            return "The workbench answers only to 127.0.0.1 and localhost."
        if origin not in (None, f"http://{host}"):
            return "The workbench answers only its own page."
        given = request.query_params.get("token"), request.cookies.get(self._cookie)
        return "" if any(map(self._is_the_token, given)) else _NO_TOKEN

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        refusal = self._refusal(Request(scope))

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if scope["path"] == "/" and not refusal:
                    cookie = f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        app = PlainTextResponse(refusal, 403) if refusal else self._app
        await app(scope, receive, send_with_headers)
