"""Who may call: a holder of an API key or, where there are no keys, anything but a foreign page."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from bicoh_jobs.settings import Settings
from bicoh_service.problems import problem
from bicoh_service.root_path import own_path

_ANYONE = "anyone"


class Access:
    """Refuses a request, or puts its `owner` into the state of the request."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._digests = [_digest(key.encode()) for key in settings.api_keys]
        self._hosts = {"localhost", *filter(None, map(_host_name, settings.allowed_hosts))}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            if not self._digests:
                scope["state"]["owner"] = _ANYONE
                refusal = self._refuse_foreign_page(headers)
            elif own_path(scope).split("/")[1:2] == ["v1"]:
                scope["state"]["owner"] = owner = self._owner(headers)
                refusal = None if owner else _unauthorized(headers)
        await (refusal or self._app)(scope, receive, send)

    def _owner(self, headers: Headers) -> str | None:
        scheme, _, key = headers.get("authorization", "").partition(" ")
        offered = _digest(key.strip().encode("latin-1"))
        # Digests of one length, and no early exit: the time tells nothing about any key.
        matches = sum(hmac.compare_digest(offered, digest) for digest in self._digests)
        return offered if matches and scheme.lower() == "bearer" else None

    def _refuse_foreign_page(self, headers: Headers) -> Response | None:
        host, origin = headers.get("host", "localhost").lower(), headers.get("origin")
        name = _host_name(host)
        # DNS rebinding needs a name that the other site controls, so an address is always safe.
        if name not in self._hosts and not _is_address(name):
            return problem(
                403,
                f"Host {host[:100]!r} is not a name of this service; "
                "use localhost, or add it to BICOH_ALLOWED_HOSTS.",
            )
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return problem(
                403, f"Origin {origin[:100]!r} is another web site, which may not use this service."
            )
        return None


def _unauthorized(headers: Headers) -> Response:
    fault = "The API key is not valid" if "authorization" in headers else "An API key is needed"
    detail = f"{fault}; send one as the header `Authorization: Bearer KEY`."
    return problem(401, detail, headers={"WWW-Authenticate": "Bearer"})


def _digest(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
