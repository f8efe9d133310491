"""Runs heavy or risky work in child processes, with limits on time and memory.

A reader that crashes, hangs or eats memory so costs one request, and drawing holds no lock that
other requests need. The processes are used again, since starting one takes most of a second.
"""

import asyncio
import math
import os
import resource
import signal
import sys
import traceback
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal, TypeAlias, TypeVar

import anyio
import anyio.to_process
from fastapi import Request
from starlette.requests import ClientDisconnect

from bicoh import InputError
from bicoh_jobs.settings import MIB, Settings
from bicoh_service.waiting import until_hung_up

T = TypeVar("T")
Work: TypeAlias = Literal["read", "plan", "export", "table", "density", "preview"]

# What is being done, the way out, and the field to blame.
_WORDS: dict[Work, tuple[str, str, str | None]] = {
    "read": (
        "Reading the signal",
        "it may be damaged or too large. Save it again, or send a part of it",
        "file",
    ),
    "plan": ("Checking the job", "narrow start and stop, or lower nperseg or voices", None),
    "export": ("Converting the result", "use result.npz, or narrow the frequency ranges", None),
    "table": ("Making the table", "ask for fewer rows, with label or since", None),
    "preview": ("Drawing the preview", "narrow start and stop", None),
    "density": ("Computing the density", "narrow start and stop in a new job", None),
}
# Work that ends this soon after its client has gone costs less than a new process would.
_GRACE_SECONDS = 1

_request: ContextVar[Request | None] = ContextVar("request", default=None)


async def note_request(request: Request) -> None:
    """A dependency of every route, so that the sandbox knows for whom it works."""
    _request.set(request)


class Sandbox:
    def __init__(self, settings: Settings) -> None:
        self._seconds = settings.sandbox_seconds
        self._memory = settings.sandbox_memory_bytes
        # One queue for each kind, so that slow uploads do not hold up figures.
        self._limiters = {w: anyio.CapacityLimiter(settings.sandbox_processes) for w in _WORDS}
        self._unlimited = anyio.CapacityLimiter(math.inf)
        # Where there are several keys, each leaves one process of a kind to the others.
        share = max(settings.sandbox_processes - (len(set(settings.api_keys)) > 1), 1)
        self._shares: dict[tuple[str | None, Work], anyio.CapacityLimiter] = defaultdict(
            lambda: anyio.CapacityLimiter(share)
        )

    async def run(self, work: Work, call: Callable[[], T]) -> T:
        """The result of a call that can be pickled, or an InputError if it broke a limit.

        Call it only after the body of the request has been read. Raises ClientDisconnect, and
        stops the work, if the client hangs up.
        """
        if (request := _request.get()) is None:
            return await self._run(None, work, call)
        with anyio.CancelScope() as scope:
            watch = asyncio.create_task(_cancel_after_hang_up(request, scope))
            try:
                return await self._run(request.state.owner, work, call)
            finally:
                watch.cancel()
        raise ClientDisconnect

    async def _run(self, owner: str | None, work: Work, call: Callable[[], T]) -> T:
        try:
            async with self._shares[owner, work], self._limiters[work]:
                with anyio.fail_after(self._seconds):
                    return await anyio.to_process.run_sync(
                        _confined,
                        *(call, self._seconds, self._memory),
                        cancellable=True,
                        limiter=self._unlimited,
                    )
        except TimeoutError:
            fault = f"took more than {self._seconds:g} s (BICOH_SANDBOX_SECONDS)"
        except MemoryError:
            fault = f"needs more than {self._memory / MIB:,.0f} MiB (BICOH_SANDBOX_MEMORY_BYTES)"
        except anyio.BrokenWorkerProcess:
            fault = "crashed or ran out of memory"
        doing, way_out, field = _WORDS[work]
        raise InputError(f"{doing} {fault}; {way_out}.", field)


async def _cancel_after_hang_up(request: Request, scope: anyio.CancelScope) -> None:
    await until_hung_up(request.receive)
    await asyncio.sleep(_GRACE_SECONDS)
    scope.cancel()


def _confined(call: Callable[[], T], seconds: float, memory: int) -> T:
    _set_up_process(memory)
    signal.alarm(math.ceil(seconds) + 5)  # Ends a hung process whose parent has been killed.
    try:
        return call()
    except Exception as error:
        error.add_note(traceback.format_exc())  # For the log: pickling drops the traceback.
        raise
    except BaseException:  # A panic in a library written in Rust: its state is not to be trusted.
        os._exit(1)
    finally:
        signal.alarm(0)


@cache
def _set_up_process(memory: int) -> None:
    # Ctrl-C, and a SIGTERM to every process, are for the parent to act on.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    # Nobody reads this pipe, so a talkative C library would block on it.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if sys.platform == "linux":
        # Not RLIMIT_AS, which would count mapped files and address space that is only reserved.
        with suppress(ValueError):  # A stricter limit is in force already.
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
        with suppress(OSError):  # If the machine runs out first, this process is the one to go.
            Path("/proc/self/oom_score_adj").write_text("1000")
