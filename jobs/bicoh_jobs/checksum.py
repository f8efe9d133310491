"""The checksum of a stored file. It has a CRC-32 for each block, so a part can be checked alone."""

import hashlib
import zlib
from typing import IO, Self, TypeAlias

from pydantic import BaseModel, Field

# Few enough blocks for a short checksum, and little to read beyond a channel or a range.
BLOCK_BYTES = 2**20
_DIGITS = 8

Span: TypeAlias = tuple[int, int]


def crc(content: bytes) -> str:
    return f"{zlib.crc32(content):0{_DIGITS}x}"


class Checksum(BaseModel, frozen=True):
    size: int
    blocks: str | None = Field(description="None for a file of format 1: only its size is known.")

    @classmethod
    def of(cls, file: IO[bytes]) -> Self:
        file.seek(0)
        blocks = "".join(map(crc, iter(lambda: file.read(BLOCK_BYTES), b"")))
        return cls(size=file.tell(), blocks=blocks)

    @property
    def digest(self) -> str:
        return hashlib.sha256(f"{self.size} {self.blocks}".encode()).hexdigest()[:32]

    def whole_blocks(self, span: Span) -> Span:
        """The least span that holds this one and can be checked."""
        first, stop = span
        return first - first % BLOCK_BYTES, min(stop + -stop % BLOCK_BYTES, self.size)

    def matches(self, position: int, block: bytes) -> bool:
        if len(block) != min(BLOCK_BYTES, self.size - position):
            return False
        at = position // BLOCK_BYTES * _DIGITS
        return self.blocks is None or self.blocks[at : at + _DIGITS] == crc(block)
