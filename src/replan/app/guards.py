"""What every request must pass before it is read, and what every answer carries."""

import hashlib
import ipaddress
import secrets
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from replan.app.schema.reading import Errors, Fault
from replan.app.uploads import MOST_BYTES

MOST_JSON = 5_000_000
LOOPBACK = ("localhost", "127.0.0.1", "::1")
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


@dataclass(frozen=True)
class Access:
    token: str
    host: str = "127.0.0.1"
    """What the server listens on."""
    public_url: str | None = None
    """Where a proxy offers it."""

    @property
    def cookie(self) -> str:
        """Cookies know no ports, so each token has a name of its own."""
        return f"replan-{hashlib.sha256(self.token.encode()).hexdigest()[:8]}"

    def admits(self, token: str | None) -> bool:
        return secrets.compare_digest((token or "").encode(), self.token.encode())

    def knows(self, host: str) -> bool:
        """Another site can point a name of its own at this machine, and cannot do so with an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if "@" in host or "/" in host:
                return False
            if name in (*LOOPBACK, self.host.lower(), urlsplit(self.public_url or "").hostname):
                return True
            everywhere = ipaddress.ip_address(self.host).is_unspecified
            return everywhere and (name == socket.gethostname().lower() or bool(ipaddress.ip_address(name)))
        except ValueError:
            return False

    def origins(self, host: str) -> list[str]:
        public = urlsplit(self.public_url or "")
        return [f"http://{host}", *[f"{public.scheme}://{public.netloc}".lower()] * bool(self.public_url)]


def refusal(status: int, *faults: Fault) -> Response:
    headers = {401: {"WWW-Authenticate": "Bearer"}, 413: {"Connection": "close"}, 429: {"Retry-After": "2"}}
    return JSONResponse(Errors(errors=[*faults]).model_dump(), status, headers.get(status))


class Guards:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request, received = HTTPConnection(scope), 0
        most = MOST_BYTES if scope["method"] == "PUT" and scope["path"].startswith("/api/v1/uploads/") else MOST_JSON
        too_large = f"the request is larger than the limit of {most // 10**6} MB"

        async def counted() -> Message:
            """For a body that did not state its length."""
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > most:
                raise HTTPException(413, too_large)
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                headers.setdefault("Cache-Control", "no-store")
            await send(message)

        refused = self._stranger(request)
        if not refused and int(request.headers.get("content-length", 0)) > most:
            refused = refusal(413, Fault(cause=too_large))
        await (refused or self._app)(scope, counted, marked)

    def _stranger(self, request: HTTPConnection) -> Response | None:
        access, headers, page = self._access, request.headers, request.scope["path"] == "/"
        if not access.knows(host := headers.get("host", "").lower()):
            return refusal(403, Fault(cause="this server does not go by that name; for a proxy, give it --public-url"))
        foreign = not page and headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign or headers.get("origin", f"http://{host}").lower() not in access.origins(host):
            return refusal(403, Fault(cause="requests from other sites are refused"))
        scheme, _, bearer = headers.get("authorization", "").partition(" ")
        offered = [bearer.strip() * (scheme.lower() == "bearer"), request.cookies.get(access.cookie)]
        if any(map(access.admits, [*offered, request.query_params.get("token") if page else None])):
            return None
        cause = "The token is missing or wrong. Open the address that replan open printed when it started."
        return PlainTextResponse(cause, 401) if page else refusal(401, Fault(cause=cause))
