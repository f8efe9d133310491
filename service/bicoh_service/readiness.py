"""Whether a new job would be taken and done: each thing that an upload needs is tried."""

import asyncio
from collections.abc import Callable
from functools import partial

import anyio
from anyio import to_thread
from redis import RedisError

from bicoh.backend import check_room
from bicoh_jobs.causes import redis_cause
from bicoh_jobs.scratch import temporary_folder
from bicoh_jobs.settings import MIB
from bicoh_jobs.state.ledger import Ledger
from bicoh_jobs.state.protocol import TIMEOUT_SECONDS
from bicoh_jobs.store import Store, StoreError
from bicoh_service.problems import Refusal, system_problem

# With less room than this, hardly any recording and its result would fit.
_LEAST_ROOM = 4 * MIB
_CONTENT = b"ready\n"


class Probes:
    def __init__(self, ledger: Ledger, store: Store) -> None:
        self._ledger = ledger
        self._store = _Write("The file store", partial(_write_to_store, store))
        self._scratch = _Write("The folder for temporary files", _write_temporary_file)

    async def count_workers(self) -> int:
        """Raises a Refusal that names every fault."""
        *faults, (workers, fault) = await asyncio.gather(
            self._store.fault(), self._scratch.fault(), self._ask_redis()
        )
        if detail := " ".join(filter(None, [*faults, fault])):
            raise Refusal(503, detail)
        return workers

    async def _ask_redis(self) -> tuple[int, str | None]:
        try:
            await self._ledger.probe()
            workers = (await self._ledger.statistics())["workers"]
        except RedisError as error:
            return 0, redis_cause(error).words
        none = (
            "No worker is running, or none can run a job (its log says why); jobs are accepted, "
            "and wait for one."
        )
        return workers, None if workers else none


class _Write:
    """One try at a time, whose outcome all share: a frozen disk so takes up a single thread."""

    def __init__(self, place: str, write: Callable[[], object]) -> None:
        self._place, self._write = place, write
        self._thread = anyio.CapacityLimiter(1)
        self._trial: asyncio.Task[str | None] | None = None

    async def fault(self) -> str | None:
        if self._trial is None or self._trial.done():
            self._trial = asyncio.create_task(self._try())
        trial = self._trial
        await asyncio.wait([trial], timeout=TIMEOUT_SECONDS)
        return trial.result() if trial.done() else f"{self._place} does not answer."

    async def _try(self) -> str | None:
        try:
            await to_thread.run_sync(self._write, limiter=self._thread)
        except StoreError as error:
            return str(error)
        except OSError as error:
            return system_problem(error).detail
        return None


def _write_to_store(store: Store) -> None:
    store.write("ready", lambda file: file.write(_CONTENT), _LEAST_ROOM)


def _write_temporary_file() -> None:
    with temporary_folder() as folder:
        check_room(folder, _LEAST_ROOM)
        (folder / "ready").write_bytes(_CONTENT)
