"""Tells `callback_url` that a job or a batch has ended, as Standard Webhooks 1.0 lays it out.

Redis holds what is due, so any API may send it, and one that is killed loses nothing.
"""

import asyncio
import base64
import hmac
import logging
import random
import ssl
import time
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import anyio
import httpx
from pydantic_core import to_json
from redis import RedisError

from bicoh import InputError, __version__
from bicoh_jobs.callback import allowed_target, signing_key
from bicoh_jobs.settings import Settings
from bicoh_jobs.state import protocol
from bicoh_jobs.state.ledger import DueCallback, Ledger
from bicoh_jobs.store import DamageError, StoreError
from bicoh_service.schemas import Batch, Job, reply_of

_POLL_SECONDS = 0.2
# The least that the standard advises.
_REPLY_SECONDS = 15
# An attempt that is not recorded by then was made by a process that has died.
_HOLD_SECONDS = _REPLY_SECONDS + 5
# Each is an open file. A slow receiver can take only its own share of them.
_MOST_AT_ONCE, _MOST_FOR_ONE_RECEIVER = 128, 16
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 1, 3600
# So that callbacks that failed together do not all come back together.
_JITTER = 0.1

_log = logging.getLogger(__name__)


class _Outcome(NamedTuple):
    detail: str
    delivered: bool = False
    is_final: bool = False
    retry_after: float = 0


class Callbacks:
    def __init__(self, settings: Settings, ledger: Ledger) -> None:
        self._settings, self._ledger = settings, ledger
        self._busy = Counter[str]()

    async def run(self) -> None:
        if not self._settings.callback_hosts:
            return
        # The system's authorities, so that SSL_CERT_FILE can add a lab's own.
        tls = await anyio.to_thread.run_sync(ssl.create_default_context)
        async with anyio.create_task_group() as tasks:
            while True:
                with suppress(RedisError, OSError):
                    room = _MOST_AT_ONCE - self._busy.total()
                    for due in await self._ledger.claim_callbacks(
                        +self._busy, room, _MOST_FOR_ONE_RECEIVER, _HOLD_SECONDS
                    ):
                        self._busy[due.receiver] += 1
                        tasks.start_soon(self._deliver, due, tls)
                await asyncio.sleep(_POLL_SECONDS)

    async def _deliver(self, due: DueCallback, tls: ssl.SSLContext) -> None:
        context = {"job_id": due.key.partition(":")[2], "receiver": due.receiver}
        try:
            outcome = await self._send(due, tls)
        except (InputError, DamageError) as error:
            outcome = _Outcome(str(error), is_final=True)
        except StoreError as error:  # A later version wrote it, and may yet send it.
            outcome = _Outcome(str(error))
        except Exception:
            _log.exception("callback not sent", extra=context)
            outcome = _Outcome(
                "An internal error occurred in bicoh. The details are in the service's log."
            )
        self._busy[due.receiver] -= 1
        _log.info("callback attempted", extra=context | {"outcome": outcome.detail})
        pause = None if outcome.is_final else _pause(due.attempts, outcome.retry_after)
        with suppress(RedisError, OSError):  # It is then sent again.
            await self._ledger.record_callback(due, outcome.detail, outcome.delivered, pause)

    async def _send(self, due: DueCallback, tls: ssl.SSLContext) -> _Outcome:
        # Checked again, since the operator may have taken the host off the list.
        url = allowed_target(due.fields["callback_url"], self._settings.callback_hosts).url
        kind, root = due.key.partition(":")[0], self._settings.root_path
        data: Batch | Job
        if kind == "batch":
            data = Batch.of(protocol.decode_batch(due.fields), root)
        else:
            job = protocol.decode_job(due.fields)
            kind, data = job.kind.noun, reply_of(job, root)
        body = to_json({"type": f"{kind}.{data.status}", "timestamp": data.finished, "data": data})
        headers = _headers(f"msg_{data.id}", body, signing_key(self._settings.callback_secret))
        # A client for each call shares no cookies. The reply's body is never read.
        client = httpx.AsyncClient(verify=tls, trust_env=False, timeout=None)
        try:
            with anyio.fail_after(_REPLY_SECONDS):
                async with client, client.stream("POST", url, content=body, headers=headers) as got:
                    return _outcome_of(got)
        except TimeoutError:
            return _Outcome(f"The receiver did not answer within {_REPLY_SECONDS} s.")
        except httpx.ConnectError as error:
            is_tls = "CERTIFICATE" in str(error) or "SSL" in str(error)
            return _Outcome(f"The receiver could not be reached{' over TLS' * is_tls}.")
        except (httpx.HTTPError, OSError):
            return _Outcome("The receiver closed the connection early, or its reply was not HTTP.")


def _headers(message_id: str, body: bytes, key: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "Content-Type": "application/json",
        "User-Agent": f"bicoh/{__version__}",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def _outcome_of(reply: httpx.Response) -> _Outcome:
    note = ", and redirects are not followed" * reply.is_redirect
    asked = reply.headers.get("retry-after", "")
    return _Outcome(
        f"The receiver answered {reply.status_code}{note}.",
        delivered=reply.is_success,
        is_final=reply.is_success or reply.status_code == httpx.codes.GONE,
        retry_after=float(asked) if asked.isdecimal() else 0,
    )


def _pause(attempts: int, retry_after: float) -> float:
    doubled = _FIRST_PAUSE_SECONDS * 2.0 ** min(attempts - 1, 30)
    return min(max(doubled, retry_after), _LONGEST_PAUSE_SECONDS) * (1 + _JITTER * random.random())
