"""A worker: a pool that takes any step, one more process for short jobs alone, and the upkeep."""

import logging
import sys
from functools import partial

import anyio

from bicoh import InputError
from bicoh_jobs.broker import Sender
from bicoh_jobs.logs import configure_logs
from bicoh_jobs.scratch import sweep_temporary_folders
from bicoh_jobs.settings import Settings, read_settings
from bicoh_jobs.state.ledger import Ledger
from bicoh_jobs.state.protocol import redis_url
from bicoh_jobs.upkeep import Upkeep
from bicoh_worker.supervisor import supervise

_log = logging.getLogger(__name__)


def main() -> int:
    try:
        settings = read_settings()
        redis_url(settings)
    except InputError as error:
        print(f"bicoh: {error}", file=sys.stderr)
        return 1
    configure_logs(settings.log_level)
    sweep_temporary_folders()
    _log.info("loading the compiled kernels; the first time, this can take a minute")
    from bicoh.backend import warm_up
    from bicoh_worker.pool import run_pool

    warm_up()  # Before the fork, so that a process that replaces a dead one is ready at once.
    supervise(
        {
            "pool": partial(run_pool, settings, short_only=False),
            "pool for short jobs": partial(run_pool, settings, short_only=True),
            "upkeep": partial(anyio.run, _keep_up, settings),
        },
        settings.log_level,
    )
    return 0


async def _keep_up(settings: Settings) -> None:
    await Upkeep(settings, Ledger(settings), Sender(settings.redis_url)).run()
