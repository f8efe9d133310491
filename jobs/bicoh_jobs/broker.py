"""Celery, set up alike for the service and the worker.

There is one task, "do the next step of this job", and its message holds only the id. A job has at
most one message waiting, and the worker that takes it sends the next. So jobs take turns in one
queue, and a small one waits for one tile of each large one. Messages are acknowledged at once:
the leases in the job state make good whatever is lost.
"""

import logging
import ssl
from urllib.parse import parse_qs, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from bicoh_jobs.state.protocol import QUEUE, TIMEOUT_SECONDS

TASK = "bicoh.step"

_log = logging.getLogger(__name__)


def make_celery(redis_url: str) -> Celery:
    app = Celery("bicoh", set_as_current=False)
    verify = redis_url.startswith("rediss:") and "ssl_" not in urlsplit(redis_url).query
    app.conf.update(
        broker_read_url=_broker_url(redis_url),
        broker_write_url=_broker_url(redis_url),
        broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if verify else False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "ack_emulation": False,
            "priority_steps": [0],
            "socket_timeout": TIMEOUT_SECONDS,
            "socket_connect_timeout": TIMEOUT_SECONDS / 2,
            "max_retries": 0,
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


def send_step(app: Celery, job_id: str) -> None:
    """Blocks for the timeout at most. A message that is not sent now is sent by the upkeep."""
    try:
        app.send_task(TASK, [job_id], ignore_result=True)
    except (OperationalError, RedisError, OSError) as error:
        _log.warning("message not sent", extra={"job_id": job_id, "cause": str(error)})


def _broker_url(redis_url: str) -> str:
    parts = urlsplit(redis_url)
    if parts.scheme != "unix":
        return redis_url
    database = parse_qs(parts.query).get("db", ["0"])[0]
    return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={database}"
