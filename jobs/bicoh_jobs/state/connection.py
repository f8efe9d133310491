"""Calls the script from an event loop. It blames Redis only for delays that are Redis's own."""

import asyncio
import json
from collections.abc import AsyncIterator
from typing import Any

import redis.asyncio as redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from bicoh_jobs.redis_url import client_options
from bicoh_jobs.settings import Settings
from bicoh_jobs.state import protocol

# Redis runs one script at a time, so more would only use up open files.
_MOST_CALLS = 32
# The timeout is counted in ticks, so that time in which this process was too busy to read a reply
# counts as one tick.
_TICKS = 20
_PING_SECONDS = 30


class Connection:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        usual: dict[str, Any] = {
            "socket_timeout": None,
            "socket_connect_timeout": None,
            # One more try replaces a connection that a restart of Redis has closed.
            "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
        }
        given = client_options(protocol.redis_url(settings), asynchronous=True)
        self._redis = redis.Redis.from_pool(redis.ConnectionPool(**usual | given))
        self._script = self._redis.register_script(protocol.SCRIPT)
        self._turns = asyncio.Semaphore(_MOST_CALLS)
        self._answers = self._silences = 0

    async def close(self) -> None:
        await self._redis.aclose()

    async def call(self, operation: str, **arguments: object) -> Any:
        """Waiting for a turn has no time limit, but ends once Redis is found to be silent."""
        silences = self._silences
        async with self._turns:
            if self._silences != silences:
                raise redis.TimeoutError("Redis did not answer the calls before this one.")
            answers, words = (
                self._answers,
                protocol.encode_call(self._settings, operation, arguments),
            )
            reply = asyncio.ensure_future(self._script(args=words))
            try:
                for _ in range(_TICKS):
                    await asyncio.wait([reply], timeout=protocol.TIMEOUT_SECONDS / _TICKS)
                    if reply.done():
                        self._answers += 1
                        return json.loads(reply.result())
            finally:
                reply.cancel()
            if self._answers == answers:
                self._silences += 1
            raise redis.TimeoutError("Redis did not answer in time.")

    async def messages(self, name: str) -> AsyncIterator[str]:
        """What is published on a channel, for as long as the connection lasts."""
        async with self._redis.pubsub(ignore_subscribe_messages=True) as channel:
            await channel.subscribe(name)
            while True:
                if message := await channel.get_message(timeout=_PING_SECONDS):
                    yield message["data"]
                else:
                    await channel.ping()
