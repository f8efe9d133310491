"""Temporary folders. Each is locked while in use, so one that a killed process left is known."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_PREFIX = "bicoh-temporary-"


@contextmanager
def temporary_folder() -> Iterator[Path]:
    with ExitStack() as cleanup:
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        with suppress(OSError):  # Where a folder cannot be locked, it cannot be swept either.
            cleanup.enter_context(_locked(folder))
        yield folder


def sweep_temporary_folders() -> None:
    """Delete what killed processes have left, and nothing of those that still run."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if any(folder.iterdir()):  # An empty one may be so new that it is not locked yet.
                with _locked(folder):
                    shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
