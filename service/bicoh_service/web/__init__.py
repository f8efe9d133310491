"""Serves the page: plain files, and the plotting library from its installed package."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import FileResponse

_STATIC = Path(__file__).parent / "static"

# Not left to `mimetypes`: on Windows it may call a script text/plain, which browsers refuse.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    # Plotly styles its drawings inline. The other rules leave a style nothing to fetch.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    # Always revalidate, so that an upgrade never mixes old and new modules.
    "Cache-Control": "no-cache",
}


def mount(app: FastAPI) -> None:
    """Serve `/` and `/static/...`, outside the OpenAPI schema."""
    files = {
        path.relative_to(_STATIC).as_posix(): path
        for path in _STATIC.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }
    files["plotly.min.js"] = _plotly_bundle()

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    def page(request: Request) -> Response:
        return _send(files["index.html"], request)

    @app.api_route("/static/{name:path}", methods=["GET", "HEAD"], include_in_schema=False)
    def asset(name: str, request: Request) -> Response:
        if name not in files:
            raise HTTPException(404, "The page has no such file.")
        return _send(files[name], request)


def _plotly_bundle() -> Path:
    """Found without importing plotly, of which only this file is used."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The web page needs the package plotly.", name="plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _send(path: Path, request: Request) -> Response:
    response = FileResponse(
        path, media_type=_MEDIA_TYPES[path.suffix], headers=_HEADERS, stat_result=path.stat()
    )
    etag = response.headers["etag"]
    if request.headers.get("if-none-match") == etag:
        return Response(status_code=304, headers={**_HEADERS, "ETag": etag})
    return response
