"""Holds a reply until its job ends, for `Prefer: wait=N`. A reply that is held costs no work."""

import asyncio
import re
import resource
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Protocol, TypeVar

import anyio
from redis import RedisError
from starlette.requests import ClientDisconnect
from starlette.types import Receive

from bicoh_jobs.state.ledger import Ledger

# Redis announces each end at once. One look for all waiters covers what an outage has lost.
_RECHECK_SECONDS = 2
_RECONNECT_SECONDS = 0.5
# Open files that waiters may not take: for Redis, the store, the sandbox and other requests.
_FILES_KEPT = 256
_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?(\d{1,18})', re.IGNORECASE | re.ASCII)


class _Ending(Protocol):
    @property
    def is_live(self) -> bool: ...


T = TypeVar("T", bound=_Ending)


class TooManyWaitersError(Exception):
    """One more open connection would leave the process too few files for its other work."""


def preferred_wait(header_values: list[str]) -> int:
    """As RFC 7240 has it, a preference that is not understood is ignored."""
    match = _WAIT.search(",".join(header_values))
    return int(match[1]) if match else 0


class Waiting:
    def __init__(self, ledger: Ledger) -> None:
        self.held = 0
        self._ledger = ledger
        self._closed = False
        self._ends: defaultdict[str, set[asyncio.Future[None]]] = defaultdict(set)
        files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        self._most = max(files - _FILES_KEPT, files // 2) if files > 0 else float("inf")

    async def run(self) -> None:
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(self._listen)
            tasks.start_soon(self._recheck)

    def close(self) -> None:
        """Let every waiter go, and hold no more."""
        self._closed = True
        self._wake(self._ends)

    async def until_ended(
        self, id: str, look: Callable[[], Awaitable[T | None]], seconds: float, receive: Receive
    ) -> T | None:
        """What `look` finds once Redis has announced the end of `id`, or the time is up.

        Raises ClientDisconnect as soon as `receive` tells that the client has hung up.
        """
        end: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._ends[id].add(end)  # Before the first look, so that no end slips between.
        try:
            found = await look()
            if not (found and found.is_live and seconds) or self._closed:
                return found
            del found  # Thousands of these would add up.
            await self._hold(end, seconds, receive)
            return await look()
        finally:
            self._ends[id].discard(end)
            if not self._ends[id]:
                del self._ends[id]

    async def _hold(self, end: asyncio.Future[None], seconds: float, receive: Receive) -> None:
        if self.held >= self._most:
            raise TooManyWaitersError(
                f"{self.held:,} requests are waiting, which is the most that the service's limit "
                "on open files (ulimit -n) allows. The job is not affected; ask again."
            )
        hang_up = asyncio.create_task(until_hung_up(receive))
        self.held += 1
        try:
            await asyncio.wait([end, hang_up], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
            if hang_up.done():
                raise ClientDisconnect
        finally:
            self.held -= 1
            hang_up.cancel()

    def _wake(self, ids: Iterable[str]) -> None:
        for id in ids:
            for end in self._ends.get(id, ()):
                if not end.done():
                    end.set_result(None)

    async def _listen(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                async for id in self._ledger.ended_jobs():
                    self._wake([id])
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _recheck(self) -> None:
        while True:
            await asyncio.sleep(_RECHECK_SECONDS)
            if self.held:
                with suppress(RedisError, OSError):
                    self._wake(await self._ledger.ended_among(self._ends))


async def until_hung_up(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
