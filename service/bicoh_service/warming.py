"""Warms a sandbox process once the page is opened, since the page asks for densities.

Not at the start: a service whose page nobody opens would spend a second and 200 MB for nothing.
"""

import asyncio
from contextlib import suppress
from contextvars import Context

from redis import RedisError
from starlette.types import ASGIApp, Receive, Scope, Send

from bicoh import InputError
from bicoh_service import exports
from bicoh_service.backend import Backend
from bicoh_service.root_path import own_path


class Warming:
    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self._app = app
        self._backend = backend
        self._task: asyncio.Task[None] | None = None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._task is None and scope["type"] == "http" and own_path(scope) == "/":
            # In a context of its own, or the sandbox might tie it to some client's request.
            self._task = asyncio.create_task(self._warm(), context=Context())
        await self._app(scope, receive, send)

    async def _warm(self) -> None:
        with suppress(RedisError, InputError, OSError):  # The first density is then merely slow.
            # A worker that is not ready may be compiling the same kernels.
            while not (await self._backend.ledger.statistics())["workers"]:
                await asyncio.sleep(1)
            await self._backend.sandbox.run("density", exports.load_kernels)
