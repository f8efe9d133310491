"""For whoever runs the service. These routes need no key."""

import asyncio

import anyio
from anyio import to_thread
from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from redis import RedisError

from bicoh import __version__
from bicoh_jobs.state.protocol import TIMEOUT_SECONDS
from bicoh_jobs.store import StoreError
from bicoh_service.backend import Backend, backend_of
from bicoh_service.problems import Refusal, documented
from bicoh_service.schemas import Health, Readiness

router = APIRouter(tags=["operation"], responses=documented(403))


@router.get("/health")
async def get_health() -> Health:
    """Whether this process is alive. It asks nothing else."""
    return Health(status="ok", version=__version__)


@router.get("/ready", responses=documented(503))
async def get_readiness(request: Request) -> Readiness:
    """Whether Redis answers, the store can be written and a worker is running."""
    backend = backend_of(request)
    statistics, writable = await asyncio.gather(_statistics(backend), _is_writable(backend))
    faults = [] if writable else ["The file store cannot be written."]
    if statistics is None:
        faults.append("Redis does not answer.")
    elif not statistics["workers"]:
        faults.append("No worker is running; jobs are accepted, and wait for one.")
    if faults or statistics is None:
        raise Refusal(503, " ".join(faults))
    return Readiness(status="ready", workers=statistics["workers"])


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> Response:
    """Prometheus metrics."""
    content = request.app.state.metrics.render(await _statistics(backend_of(request)))
    return Response(content, media_type=CONTENT_TYPE_PLAIN_0_0_4)


async def _statistics(backend: Backend) -> dict[str, int] | None:
    try:
        return await backend.ledger.statistics()
    except RedisError:
        return None


async def _is_writable(backend: Backend) -> bool:
    try:
        with anyio.fail_after(TIMEOUT_SECONDS):
            await to_thread.run_sync(backend.store.put, "ready", b"ready\n", abandon_on_cancel=True)
    except (StoreError, TimeoutError):
        return False
    return True
