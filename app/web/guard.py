"""What every request passes before a route sees it, and the headers that every answer gets."""

from __future__ import annotations

from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nivogram.web.access import HOSTS_VARIABLE, Access

COOKIE = "nivogram"
MOST_UPLOAD_BYTES = 32 * 2**20
MOST_REQUEST_BYTES = 2**20

_UPLOADS = ("/api/v1/measurements", "/api/v1/backcalc", "/ui/inspect", "/ui/backcalc")
#: What needs no token. None of it says anything of the site.
_OPEN = ("/healthz", "/login")
_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-cache, private",
}


def refusal(status: int, why: str, headers: dict[str, str] | None = None) -> JSONResponse:
    """Every error has this one shape."""
    return JSONResponse({"error": why}, status, headers)


@dataclass(frozen=True)
class Guard:
    """ASGI middleware."""

    app: ASGIApp
    access: Access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        most = MOST_UPLOAD_BYTES if scope["path"] in _UPLOADS else MOST_REQUEST_BYTES
        answer = self._refusal(Request(scope), most) or self.app
        await answer(scope, _limited(receive, most), send_with_headers)

    def _refusal(self, request: Request, most: int) -> Response | None:
        headers, path = request.headers, request.scope["path"]
        if not self.access.answers_to(headers.get("host", "")):
            why = (
                f"The service does not answer to that host name. If it is yours, add it to {HOSTS_VARIABLE}."
            )
            return refusal(403, why)
        if _is_cross_site(request):
            return refusal(403, "Requests from other sites are refused. Use the service's own page.")
        is_open = path in _OPEN or path.startswith("/static/")
        if not (is_open or self.access.admits(headers.get("authorization", ""), _cookie(request))):
            if path in ("/", "/api"):
                return RedirectResponse("/login", 303)
            why = "The token is missing or wrong. Send it as `Authorization: Bearer TOKEN`."
            return refusal(401, why, {"www-authenticate": "Bearer"})
        length = headers.get("content-length", "")
        return refusal(413, _too_large(most)) if length.isdecimal() and int(length) > most else None


def _cookie(request: Request) -> str:
    return request.cookies.get(COOKIE, "")


def _is_cross_site(request: Request) -> bool:
    """Browsers say where a request comes from. A script says nothing, and has nobody's cookie to misuse."""
    headers = request.headers
    if (origin := headers.get("origin")) and not _is_own(origin, headers.get("host", "")):
        return True
    is_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
    return headers.get("sec-fetch-site", "none") not in ("same-origin", "none") and not is_link


def _is_own(origin: str, host: str) -> bool:
    try:
        return urlsplit(origin).netloc.lower() == host.lower()
    except ValueError:
        return False


def _limited(receive: Receive, most: int) -> Receive:
    """A body that is sent in chunks states no length, so it is counted as it comes."""
    count = 0

    async def counted() -> Message:
        nonlocal count
        message = await receive()
        count += len(message.get("body", b""))
        if count > most:
            raise HTTPException(413, _too_large(most))
        return message

    return counted


def _too_large(most: int) -> str:
    return f"The request is over the limit of {most // 2**20} MB. Send less at a time, or zip a log."
