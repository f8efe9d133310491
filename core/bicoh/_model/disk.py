"""Room on a local disk. bicoh leaves some free, since a Redis on the same disk ends without it."""

import errno
import os
import shutil
from pathlib import Path

# As much as Redis lets its log grow before it first rewrites it.
_MOST_KEPT_FREE = 64 * 2**20
# So that a small disk is still of use.
_SHARE_KEPT_FREE = 0.05


def kept_free(folder: Path) -> int:
    return min(_MOST_KEPT_FREE, int(_SHARE_KEPT_FREE * shutil.disk_usage(folder).total))


def has_room(folder: Path, size: int = 0) -> bool:
    """Whether `size` more bytes would leave enough free. True where the disk does not tell."""
    try:
        usage, kept = shutil.disk_usage(folder), kept_free(folder)
    except OSError:
        return True
    return not usage.total or usage.free - size >= kept


def check_room(folder: Path, size: int = 0) -> None:
    """Fail as a full disk does, but while there is room left."""
    if not has_room(folder, size):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(folder))
