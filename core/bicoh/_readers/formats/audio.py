"""WAV and FLAC. Integer samples are scaled to ±1."""

import re
import struct

import numpy as np

from bicoh._model.errors import InputError
from bicoh._model.recording import Channel
from bicoh._readers.source import Probe, Source, truncated

OPTIONS = frozenset[str]()
_BLOCK = 2**16
# What a recorder writes as a size while it does not know the size yet.
_OPEN_SIZES = (0x7FFFFFFF, 0x7FFFF000, 0x80000000, 0xFFFFFFFF)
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
    import soundfile

    _refuse_short_wav(source)
    # Given a name, the library would go by its extension.
    with (
        source.path.open("rb", buffering=0) as file,
        soundfile.SoundFile(file.fileno(), closefd=False) as sound,
    ):
        if sound.frames >= _UNKNOWN_FRAMES:
            raise InputError(
                "The file does not state its length, as when its encoder was stopped or wrote to "
                "a pipe; encode it again.",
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
                f"The audio is coded as {sound.subtype_info}, which distorts it and so can "
                "couple frequencies."
            )
        fs = float(sound.samplerate)
    return [
        Channel(name=str(index), values=values, fs=fs, fs_source="the audio header")
        for index, values in enumerate(samples)
    ]


def _refuse_short_wav(source: Source) -> None:
    """The library reads what is left of a WAV file without a word."""
    with source.path.open("rb") as file:
        container = file.read(12)[:4]
        if container not in (b"RIFF", b"RIFX", b"RF64"):
            return
        long_size = None
        while len(header := file.read(8)) == 8:
            name, size = struct.unpack(">4sI" if container == b"RIFX" else "<4sI", header)
            begin = file.tell()
            if name == b"ds64":
                long_size = struct.unpack("<2Q", file.read(16))[1]
            if name == b"data":
                size, left = long_size or size, source.path.stat().st_size - begin
                if size > left and size not in _OPEN_SIZES:
                    raise truncated(f"it holds {left:,} of its {size:,} bytes of samples")
                if size == 0 < left:
                    raise InputError(
                        "The header gives no length for the samples, as when a recorder loses "
                        "power; repair the file in an audio editor.",
                        "file",
                    )
                return
            file.seek(begin + size + size % 2)
