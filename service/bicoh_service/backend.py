"""What the routes work with, and the upkeep that runs beside them."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import anyio
from anyio import to_thread
from fastapi import Request
from redis import RedisError

from bicoh_jobs.broker import make_celery, send_step
from bicoh_jobs.scratch import sweep_temporary_folders
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import put_signal
from bicoh_jobs.state.ledger import Ledger
from bicoh_jobs.store import Store, StoreError
from bicoh_service.sandbox import Sandbox
from bicoh_service.waiting import Waiting

_log = logging.getLogger(__name__)


class Backend:
    """Making one connects to nothing."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.ledger = Ledger(settings)
        self.store = Store(settings.store_url)
        self.sandbox = Sandbox(settings)
        self.waiting = Waiting(self.ledger)
        self._celery = make_celery(settings.redis_url)
        # Threads of their own, so that a slow store holds up no message.
        self._senders = anyio.CapacityLimiter(4)
        self._redis_is_away = False

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(to_thread.run_sync, sweep_temporary_folders)
            tasks.start_soon(self.waiting.listen)
            tasks.start_soon(self._repeat, self._recover)
            tasks.start_soon(self._repeat, self._expire)
            yield
            tasks.cancel_scope.cancel()
        await self.ledger.close()
        self._celery.close()

    async def send_step(self, job_id: str) -> None:
        """Gives up after a moment, since the upkeep sends whatever is missing."""
        with anyio.move_on_after(2):
            await to_thread.run_sync(
                send_step, self._celery, job_id, abandon_on_cancel=True, limiter=self._senders
            )

    async def put_signal(self, source: Path, folder: str) -> None:
        """Into a new folder, which stays in the trash until a record claims it."""
        await self.ledger.reserve(folder)
        try:
            await to_thread.run_sync(put_signal, source, self.store, folder)
        except StoreError:
            await self.delete_folders([folder])  # A full store needs the room now.
            raise

    async def delete_folders(self, folders: Iterable[str]) -> None:
        """For folders that are in the trash, where the upkeep will try again."""
        for folder in folders:
            with suppress(StoreError):
                await to_thread.run_sync(self.store.delete_folder, folder)

    async def _repeat(self, chore: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                await chore()
            except RedisError as error:
                if not self._redis_is_away:
                    _log.error("Redis is away", extra={"cause": str(error)})
                self._redis_is_away = True
            except Exception:
                _log.exception("upkeep failed")
            await asyncio.sleep(self.settings.lease_seconds / 10)

    async def _recover(self) -> None:
        unsent, lost = await self.ledger.recover()
        if self._redis_is_away:
            _log.info("Redis is back")
            self._redis_is_away = False
        for step in lost:
            _log.warning("step lost", extra=step)
        for job_id in unsent:
            _log.info("message sent again", extra={"job_id": job_id})
            await self.send_step(job_id)

    async def _expire(self) -> None:
        for folder in await self.ledger.expire():
            try:
                await to_thread.run_sync(self.store.delete_folder, folder, abandon_on_cancel=True)
            except StoreError:
                await self.ledger.reserve(folder)  # Tomorrow, so that it holds up no other.
            else:
                await self.ledger.forget_folder(folder)


def backend_of(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend
