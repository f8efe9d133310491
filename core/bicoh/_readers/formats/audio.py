"""WAV and FLAC. Integer samples are scaled to ±1."""

import re
import struct
from typing import Literal

import numpy as np

from bicoh._model.errors import InputError
from bicoh._model.recording import Channel
from bicoh._readers.source import Library, Probe, Source, truncated

OPTIONS = frozenset[str]()
soundfile = Library("soundfile")
_BLOCK = 2**16
# What a recorder writes as a size while it does not know the size yet.
_OPEN_SIZES = (0x7FFFFFFF, 0x7FFFF000, 0x80000000, 0xFFFFFFFF)
_ORDERS: tuple[Literal["little", "big"], ...] = ("little", "big")
_MOST_PADDING = 64  # Bytes that some writers leave after the last chunk.
_UNKNOWN_FRAMES = 2**62
_LOSSLESS = ("PCM", "FLOAT", "DOUBLE")


def matches(probe: Probe) -> str | None:
    head = probe.head
    if re.match(rb"ID3[\2-\4].{7}", head, re.DOTALL):
        tag = 10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(head[6:10]))
        return "flac" if probe.bytes_at(tag, 4) == b"fLaC" else None
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        return "wav"
    return "flac" if head.startswith(b"fLaC") else None


def read(source: Source) -> list[Channel]:
    _mend_wav(source)
    # Given a name, the library would go by its extension.
    with (
        source.path.open("rb", buffering=0) as file,
        soundfile.SoundFile(file.fileno(), closefd=False) as sound,
    ):
        if sound.frames >= _UNKNOWN_FRAMES:
            raise InputError(
                "The file does not state its length. This happens when the encoder is stopped "
                "early or writes to a pipe. Encode the file again.",
                "file",
            )
        source.claim(sound.frames * sound.channels)
        samples, done = np.empty((sound.channels, sound.frames)), 0
        while len(block := sound.read(min(_BLOCK, sound.frames - done), always_2d=True)):
            samples[:, done : done + len(block)] = block.T
            done += len(block)
        if done < sound.frames:
            raise truncated(f"it holds {done:,} of its {sound.frames:,} samples")
        if not sound.subtype.startswith(_LOSSLESS):
            source.warn(
                f"The audio is encoded as {sound.subtype_info}. This encoding distorts the signal, "
                "and the distortion can appear as coupling."
            )
        fs = float(sound.samplerate)
    return [
        Channel(name=str(index), values=values, fs=fs, fs_source="the audio header")
        for index, values in enumerate(samples)
    ]


def _mend_wav(source: Source) -> None:
    """The library goes by the stated size, and reads what is left of it without a word."""
    with source.path.open("rb") as file:
        container, total = struct.unpack("4s4s4x", file.read(12))
        if container not in (b"RIFF", b"RIFX", b"RF64"):
            return
        order, frame, long_size = ">" if container == b"RIFX" else "<", 1, None
        while len(header := file.read(8)) == 8:
            name, size = struct.unpack(f"{order}4sI", header)
            begin = file.tell()
            if name == b"data":
                break
            if name == b"ds64":
                long_size = begin + 8, struct.unpack("<2Q", file.read(16))[1]
            elif name == b"fmt ":
                frame = struct.unpack(f"{order}12xH", file.read(14))[0] or 1
            file.seek(begin + size + size % 2)
        else:
            return
        place, size = long_size or (begin - 4, size)
        left = source.path.stat().st_size - begin
        file.seek(begin + min(size + size % 2, left))
        # Within a whole container, what follows the samples is never more of them.
        is_covered = size and struct.unpack(f"{order}I", total)[0] + 8 > file.tell()
        beyond = b"" if is_covered else file.read(_BLOCK)
    if left < size and size not in _OPEN_SIZES:
        missing = size // frame - left // frame
        source.warn_of_cut(
            f"{missing:,} of the {size // frame:,} samples in its header are missing"
        )
    elif left < size or _are_samples(beyond, left - size, is_empty=not size):
        source.warn_of_cut(
            "its header does not give its length, so it is not known how many samples are missing"
        )
        length = (
            struct.pack("<Q", left) if long_size else struct.pack(f"{order}I", min(left, 2**32 - 1))
        )
        source.mend(offset=place, patch=length)


def _are_samples(beyond: bytes, length: int, is_empty: bool) -> bool:
    """Whether the bytes after the stated samples are more of them, and no tag, chunk or padding."""
    # Some writers leave out the byte that pads a chunk.
    is_chunk = re.match(rb"[\w ]{3}", beyond) and any(
        int.from_bytes(beyond[at : at + 4], order) <= length for at in (3, 4) for order in _ORDERS
    )
    if is_chunk or re.match(rb"TAG|ID3|APETAG|<\?xml", beyond):
        return False
    return bool(beyond) if is_empty else len(beyond) > _MOST_PADDING and any(beyond)
