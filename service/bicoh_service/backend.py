"""What the routes work with, and the tasks that run beside them."""

from collections.abc import AsyncIterator, Callable, Iterable, Iterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import anyio
from anyio import to_thread
from fastapi import Request

from bicoh_jobs.broker import Sender
from bicoh_jobs.scratch import sweep_temporary_folders
from bicoh_jobs.settings import Settings
from bicoh_jobs.signals import put_signal
from bicoh_jobs.state.batches import Batches
from bicoh_jobs.state.ledger import Ledger
from bicoh_jobs.store import Store, StoreError
from bicoh_jobs.upkeep import Upkeep
from bicoh_service.callbacks import Callbacks
from bicoh_service.readiness import Probes
from bicoh_service.sandbox import Sandbox
from bicoh_service.waiting import Waiting

T = TypeVar("T")

_STORE_THREADS = 32
# A store that works frees one of so many threads well within this time.
_STORE_TURN_SECONDS = 10
# After this, a request waits no longer for deletions, and the upkeep does the rest.
_DELETE_SECONDS = 2


class Backend:
    """Making one connects to nothing."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.ledger = Ledger(settings)
        self.batches = Batches(self.ledger)
        self.store = Store(settings.store_url)
        self.sandbox = Sandbox(settings)
        self.waiting = Waiting(self.ledger)
        self.sender = Sender(settings.redis_url)
        self.probes = Probes(self.ledger, self.store)
        self._store_turns = anyio.Semaphore(_STORE_THREADS)
        self._store_threads = anyio.CapacityLimiter(_STORE_THREADS)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(to_thread.run_sync, sweep_temporary_folders)
            tasks.start_soon(self.waiting.run)
            tasks.start_soon(Upkeep(self.settings, self.ledger, self.sender).run)
            tasks.start_soon(Callbacks(self.settings, self.ledger).run)
            yield
            tasks.cancel_scope.cancel()
        await self.ledger.close()
        self.sender.close()

    async def use_store(self, call: Callable[[], T], *, may_abandon: bool = False) -> T:
        """Every call to the store goes through here, so that a frozen one holds up nothing else."""
        with anyio.move_on_after(_STORE_TURN_SECONDS) as waiting:
            await self._store_turns.acquire()
        if waiting.cancelled_caught:
            raise StoreError("The file store is too slow at present, or does not answer.")
        try:
            return await to_thread.run_sync(
                call, abandon_on_cancel=may_abandon, limiter=self._store_threads
            )
        finally:
            self._store_turns.release()

    async def stream(self, chunks: Iterator[bytes]) -> AsyncIterator[bytes]:
        """The chunks of a stored file. A reply that has begun waits for its turn without limit."""
        while chunk := await to_thread.run_sync(next, chunks, b"", limiter=self._store_threads):
            yield chunk

    async def put_signal(self, source: Path, folder: str, place: str | None = None) -> None:
        """Into a new folder, or to a `place` within it, which stays in the trash until a record
        claims it.
        """
        await self.ledger.reserve(folder)
        try:
            await self.use_store(partial(put_signal, source, self.store, place or folder))
        except StoreError:
            await self.delete_folders([folder])  # A full store needs the room now.
            raise

    async def delete_folders(self, folders: Iterable[str]) -> None:
        """For folders that are in the trash, where the upkeep will try again."""
        with anyio.move_on_after(_DELETE_SECONDS):
            for folder in folders:
                with suppress(StoreError):
                    deleting = partial(self.store.delete_folder, folder)
                    await self.use_store(deleting, may_abandon=True)


def backend_of(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend
