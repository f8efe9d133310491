"""Celery, set up alike for the service and the worker.

There is one task, "do the next step of this job", and its message holds only the id. A job has at
most one message waiting, and the worker that takes it sends the next. So jobs take turns in a
queue. A batch takes its turns as one job, and begins a row in each. Short jobs have a queue of
their own, so that they never wait for a step of a long one.
Messages are acknowledged at once: the leases in the job state make good whatever is lost.
"""

import logging
from functools import partial

import anyio
from anyio import to_thread
from celery import Celery

from bicoh_jobs.redis_url import for_celery
from bicoh_jobs.state.protocol import QUEUE, TIMEOUT_SECONDS

TASK = "bicoh.step"

_log = logging.getLogger(__name__)


def make_celery(redis_url: str) -> Celery:
    app = Celery("bicoh", set_as_current=False)
    address, tls, transport_options = for_celery(redis_url)
    app.conf.update(
        broker_read_url=address,
        broker_write_url=address,
        broker_use_ssl=tls or False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "ack_emulation": False,
            "priority_steps": [0],
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS / 2,
            "max_retries": 0,
            **transport_options,
        },
        accept_content=["json"],
        task_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        worker_disable_prefetch=True,
        worker_enable_remote_control=False,
    )
    return app


def send_step(app: Celery, job_id: str, queue: str = QUEUE) -> None:
    """Never fails, as the job exists by now. A message that is not sent is sent by the upkeep."""
    try:
        app.send_task(TASK, [job_id], queue=queue, ignore_result=True)
    except Exception as error:
        _log.warning("message not sent", extra={"job_id": job_id, "cause": repr(error)})


class Sender:
    """Sends messages from an event loop, in threads of its own that nothing else can hold up."""

    def __init__(self, redis_url: str) -> None:
        self._celery = make_celery(redis_url)
        self._threads = anyio.CapacityLimiter(4)

    async def send_step(self, job_id: str, queue: str) -> None:
        with anyio.move_on_after(TIMEOUT_SECONDS):
            sending = partial(send_step, self._celery, job_id, queue)
            await to_thread.run_sync(sending, abandon_on_cancel=True, limiter=self._threads)

    def close(self) -> None:
        self._celery.close()
