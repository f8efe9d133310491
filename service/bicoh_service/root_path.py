"""Serves under BICOH_ROOT_PATH, whether a proxy takes that prefix off or leaves it on."""

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send


class RootPath:
    """Behind this, `path` always begins with `root_path`, as ASGI has it."""

    def __init__(self, app: ASGIApp, root: str) -> None:
        self._app, self._root = app, root

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and self._root:
            scope["root_path"] = self._root
            if scope["path"] == self._root:  # The page's relative addresses need the slash.
                app = RedirectResponse(f"{self._root}/")
            elif not scope["path"].startswith(f"{self._root}/"):
                scope["path"] = self._root + scope["path"]
        await app(scope, receive, send)


def own_path(scope: Scope) -> str:
    """The path of a request as the routes name it."""
    return str(scope["path"]).removeprefix(scope.get("root_path", ""))
