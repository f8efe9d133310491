"""Runs each part of a worker in a process of its own, and replaces one that dies.

This process does nothing else, so it stays safe to fork: a child hangs if its parent has used S3.
Where Celery does not trust a fork, as on macOS, the parts are spawned too.
"""

import gc
import logging
import os
import signal
import time
from collections.abc import Callable, Mapping
from multiprocessing import resource_tracker
from multiprocessing.context import ForkProcess, SpawnProcess
from multiprocessing.process import BaseProcess

from billiard import get_start_method
from celery.platforms import set_pdeathsig

from bicoh_jobs.logs import configure_logs

_STOP_SIGNALS = {signal.SIGINT, signal.SIGTERM}
_SIGNALS = {*_STOP_SIGNALS, signal.SIGCHLD}
# Keeps a part that dies at once from using a whole core.
_RESTART_SECONDS = 1

_log = logging.getLogger(__name__)


def supervise(parts: Mapping[str, Callable[[], object]], log_level: str) -> None:
    """Returns after SIGINT or SIGTERM, once all parts have stopped."""
    gc.freeze()  # Or each child's collector would touch, and so copy, the memory that they share.
    if get_start_method() != "fork":
        resource_tracker.ensure_running()  # Now, since starting it unblocks the signals.
    signal.signal(signal.SIGCHLD, lambda *_: None)  # macOS drops a signal that has no handler.
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    processes = {name: _start(run, log_level) for name, run in parts.items()}
    while signal.sigwait(_SIGNALS) not in _STOP_SIGNALS:
        time.sleep(_RESTART_SECONDS)
        for name, process in processes.items():
            if not process.is_alive() and not signal.sigpending() & _STOP_SIGNALS:
                context = {"child": name, "exit_code": process.exitcode}
                _log.error("a process ended and is being restarted", extra=context)
                processes[name] = _start(parts[name], log_level)
    for process in processes.values():
        process.terminate()
    for process in processes.values():
        process.join()


def _start(run: Callable[[], object], log_level: str) -> BaseProcess:
    kind = ForkProcess if get_start_method() == "fork" else SpawnProcess
    process = kind(target=_run_as_child, args=(run, log_level, os.getpid()))
    process.start()
    return process


def _run_as_child(run: Callable[[], object], log_level: str, parent: int) -> None:
    set_pdeathsig("SIGKILL")
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C comes by way of the parent.
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
    configure_logs(log_level)
    if os.getppid() == parent:
        run()
