"""What the main process of a pool and its children tell each other, in shared memory."""

import mmap
import os
import tempfile
import time
from typing import Any

from billiard.reduction import DupFd

_IS_STOPPING, _ABLE_UNTIL = range(2)
_BYTES = 16


class Vitals:
    """A forked child inherits it. A spawned one gets it by pickling, while it is being started."""

    def __init__(self) -> None:
        self._map(_new_file())

    def __getstate__(self) -> Any:
        return DupFd(self._descriptor)

    def __setstate__(self, duplicate: Any) -> None:
        self._map(duplicate.detach())

    def _map(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._numbers = memoryview(mmap.mmap(descriptor, _BYTES)).cast("d")

    def stop(self) -> None:
        """Have every child hand its step back."""
        self._numbers[_IS_STOPPING] = 1

    def is_stopping(self) -> bool:
        return bool(self._numbers[_IS_STOPPING])

    def vouch(self, seconds: float) -> None:
        """A child says for how long from now the pool may count as able to run a job."""
        self._numbers[_ABLE_UNTIL] = time.monotonic() + seconds

    def able_seconds(self) -> float:
        return max(self._numbers[_ABLE_UNTIL] - time.monotonic(), 0)


def _new_file() -> int:
    """In memory where the system can do that, so that a worker also starts on a full disk."""
    if hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("vitals")
    else:
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    os.write(descriptor, bytes(_BYTES))
    return descriptor
