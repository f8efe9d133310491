"""Where short rows are computed side by side.

About half of a short analysis holds the interpreter's lock, so processes do better than threads.
Forked ones have the kernels loaded already, and need no guard in the user's script. Only Linux
forks safely, so elsewhere threads do the work.
"""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress


def start_pool(size: int) -> Executor:
    if sys.platform == "linux" and not multiprocessing.current_process().daemon:
        # Some containers have no semaphores.
        with suppress(OSError, NotImplementedError):
            pool = ProcessPoolExecutor(size, multiprocessing.get_context("fork"), _follow_parent)
            # The first task forks. Python warns if there are other threads, as in any notebook,
            # since they may hold locks. The children only compute, and so need none of those.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                pool.submit(int)
            return pool
    return ThreadPoolExecutor(size)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end if that is killed."""

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()
