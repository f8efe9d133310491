"""Holds a reply until its job ends, for `Prefer: wait=N`."""

import asyncio
import re
from collections import defaultdict
from contextlib import suppress

from redis import RedisError

from bicoh_jobs.job import StoredJob
from bicoh_jobs.state.ledger import Ledger

# Redis announces each end at once. Looking again only covers an outage or a shutdown.
_RECHECK_SECONDS = 0.5
_WAIT = re.compile(r'(?:^|,)\s*wait\s*=\s*"?(\d{1,18})', re.IGNORECASE | re.ASCII)


def preferred_wait(header_values: list[str]) -> int:
    """As RFC 7240 has it, a preference that is not understood is ignored."""
    match = _WAIT.search(",".join(header_values))
    return int(match[1]) if match else 0


class Waiting:
    def __init__(self, ledger: Ledger) -> None:
        self.closing = False
        self._ledger = ledger
        self._events: defaultdict[str, set[asyncio.Event]] = defaultdict(set)

    async def listen(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                async for job_id in self._ledger.ended_jobs():
                    for event in self._events.get(job_id, ()):
                        event.set()
            await asyncio.sleep(_RECHECK_SECONDS)

    async def until_ended(self, owner: str, job_id: str, seconds: float) -> StoredJob | None:
        clock = asyncio.get_running_loop().time
        deadline, event = clock() + seconds, asyncio.Event()
        self._events[job_id].add(event)  # Before the first look, so that no end slips between.
        try:
            while True:
                job = await self._ledger.get_job(owner, job_id)
                if not job or not job.is_live or self.closing or clock() >= deadline:
                    return job
                with suppress(TimeoutError):
                    async with asyncio.timeout_at(min(deadline, clock() + _RECHECK_SECONDS)):
                        await event.wait()
                event.clear()
        finally:
            self._events[job_id].discard(event)
            if not self._events[job_id]:
                del self._events[job_id]
