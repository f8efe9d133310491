"""A store that is a folder."""

import io
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from bicoh.backend import check_room
from bicoh_jobs.causes import Cause, shortage, system_cause
from bicoh_jobs.checksum import BLOCK_BYTES, Checksum, Span


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def put(self, key: str, content: bytes | Path) -> None:
        with io.BytesIO(content) if isinstance(content, bytes) else content.open("rb") as source:
            size = source.seek(0, os.SEEK_END)
            source.seek(0)
            with self._new_file(key, size) as file:
                shutil.copyfileobj(source, file, BLOCK_BYTES)

    def write(self, key: str, write: Callable[[IO[bytes]], object], size: int) -> Checksum:
        with self._new_file(key, size) as file:
            write(file)
            return Checksum.of(file)

    def get(self, key: str) -> bytes:
        return (self.root / key).read_bytes()

    @contextmanager
    def blocks(self, key: str, span: Span) -> Iterator[tuple[int, Iterator[bytes]]]:
        """The size of a file, and its blocks from the start of `span` on."""
        with (self.root / key).open("rb") as file:
            file.seek(span[0])
            yield os.fstat(file.fileno()).st_size, iter(lambda: file.read(BLOCK_BYTES), b"")

    def delete_folder(self, folder: str) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self.root / folder)

    def is_gone(self, key: str, error: Exception) -> bool:
        """The folders "jobs" and "signals" are never deleted, so without them the store is away."""
        return isinstance(error, FileNotFoundError) and (self.root / key.split("/")[0]).is_dir()

    def cause_of(self, error: Exception) -> Cause:
        assert isinstance(error, OSError)
        if isinstance(error, FileNotFoundError):
            return Cause("it is empty or not mounted, or BICOH_STORE_URL is wrong")
        return Cause(system_cause(error).words, refuses_writes=not shortage(error))

    @contextmanager
    def _new_file(self, key: str, size: int) -> Iterator[IO[bytes]]:
        """The job state is synced to disk, so a file that it points to has to be as well."""
        path = self.root / key
        path.parent.mkdir(parents=True, exist_ok=True)
        check_room(path.parent, size)
        unfinished = path.with_name(f"{path.name}#{secrets.token_hex(4)}")
        try:
            with unfinished.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
        for folder in path.parents[: len(path.relative_to(self.root).parts)]:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
