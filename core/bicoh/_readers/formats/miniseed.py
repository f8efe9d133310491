"""miniSEED 2 and 3, and the data records of a full SEED volume. The values are as stored."""

import mmap
import re
from collections import defaultdict

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.pieces import joined
from bicoh._readers.source import Probe, Source, truncated

OPTIONS = frozenset[str]()
# Version 2 has no signature, so its year, day and hour must be possible too.
_DATA = rb"MS\x03|[\d \0]{6}[DRQM][ \0].{12}(?:[\x07\x08].[\0\1].|.[\x07\x08].[\0\1])[\0-\x17]"
# The type and the length of its first blockette.
_VOLUME = rb"\d{6}V 0\d\d[ \d]{4}"
# Blank records and the headers of a volume, up to the next data. Each is a multiple of 64 bytes.
_FILLER = re.compile(rb"(?s:(?=[\d \0]{6}[ \0]{42}|\d{6}[VAST][ *])(?:(?!%b).{64})*+)" % _DATA)
_OPENING = re.compile(rb"(?s)%b|%b?(?:%b)" % (_VOLUME, _FILLER.pattern, _DATA))
_LONGEST_OPENING = 2**16


def matches(probe: Probe) -> str | None:
    return "miniseed" if _OPENING.match(probe.bytes_at(0, _LONGEST_OPENING)) else None


def read(source: Source) -> list[Channel]:
    from pymseed import MS3TraceList, sourceid2nslc

    _check_records(source)
    pieces: dict[str, list[Channel]] = defaultdict(list)
    with MS3TraceList(source.path, unpack_data=True, skip_not_data=True) as traces:
        found = [(t, s) for t in traces for s in t if s.sampletype != "t"]  # Not the logs.
        origin = min((segment.starttime for _, segment in found if segment.samprate), default=0)
        for trace, segment in found:
            name = trace.sourceid
            name = ".".join(sourceid2nslc(name)) if name.startswith("FDSN:") else name
            if segment.samprate <= 0:
                source.skip(name, "no sampling rate is stated")
                continue
            pieces[name].append(
                Channel(
                    name=name,
                    values=np.array(segment.np_datasamples, np.float64),
                    fs=segment.samprate,
                    fs_source="the headers of the records",
                    start=(segment.starttime - origin) / 1e9,
                )
            )
    return [channel for each in pieces.values() for channel in joined(each, source)]


def _check_records(source: Source) -> None:
    """Count the samples. The library passes over damage as it does over blank records."""
    from pymseed import MS3Record

    size, end, last = source.path.stat().st_size, 0, 0
    source.check_bytes(size, per_sample=64)
    with (
        source.path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        MS3Record.from_file(source.path, skip_not_data=True) as records,
    ):
        for record in records:
            source.claim(record.samplecnt)
            end, last = _after_filler(data, end), record.reclen
            if data[end : end + last] != record.record:
                raise truncated(f"no complete record begins at byte {end:,}")
            end += last
        end = _after_filler(data, end)
    if size - end >= last and end < size:
        raise truncated(f"no complete record begins at byte {end:,}")
    if end < size:
        source.warn_of_cut("its last record is incomplete")


def _after_filler(data: mmap.mmap, start: int) -> int:
    filler = _FILLER.match(data, start)
    return filler.end() if filler else start
