"""Room that is kept for the embedded Valkey, which ends when it cannot write its log.

bicoh itself never fills the disk, but another program may. Deleting a job then has to work, and
that is a write to the log.
"""

import ctypes
import logging
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from bicoh.backend import has_room, kept_free

_FALLOC_FL_KEEP_SIZE = 1
# A quarter of the room that bicoh leaves free: at most 16 MiB, or some 30,000 deletions.
_SHARE = 4
_EXTEND_SECONDS = 1

_log = logging.getLogger(__name__)


class Reserve:
    """Two kinds of room, as neither is enough alone.

    A spare file is deleted when the disk is all but full. That works on any system, but a program
    that goes on writing takes this room as well. Blocks that are allotted to the log past its end
    cannot be taken, but only Linux has them, and not on every file system.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._spare = folder, folder / "reserve"
        self._size = kept_free(folder) // _SHARE
        self._next_extension = 0.0

    def tend(self) -> None:
        """Call often. The last small files on a full disk are Valkey's, so nothing here fails."""
        with suppress(OSError):
            if shutil.disk_usage(self._folder).free < self._size // 2:
                self._spare.unlink()
                _log.error("the disk is full", extra={"folder": self._folder})
            elif time.monotonic() > self._next_extension:
                self._next_extension = time.monotonic() + _EXTEND_SECONDS
                self._extend_log()
                if not self._spare.exists() and has_room(self._folder, 2 * self._size):
                    self._spare.write_bytes(os.urandom(self._size))  # Zeros might be compressed.

    def _extend_log(self) -> None:
        if sys.platform == "linux":
            for path in self._folder.glob("appendonlydir/*.incr.aof"):
                with path.open("rb+") as log:
                    span = map(ctypes.c_int64, (log.seek(0, os.SEEK_END), self._size))
                    ctypes.CDLL(None).fallocate(log.fileno(), _FALLOC_FL_KEEP_SIZE, *span)
