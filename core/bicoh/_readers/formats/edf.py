"""EDF, EDF+ and BDF, in physical units."""

import re
import warnings
from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.marks import JOIN, Mark, with_marks
from bicoh._readers.source import Probe, Source, truncated

OPTIONS = frozenset[str]()
_ONSET = re.compile(rb"[+-]\d+(\.\d*)?")
# An onset, a duration, and texts that each end in \x14. A record's own onset has an empty text.
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14+([^\0\x14][^\0]*)")


def matches(probe: Probe) -> str | None:
    head = probe.head
    size, signals = head[184:192].strip(b" \0"), head[252:256].strip(b" \0")
    if head.startswith(b"0   ") and size.isdigit() and signals.isdigit():
        return "edf" if int(size) == 256 * (int(signals) + 1) else None
    return "bdf" if head.startswith(b"\xffBIOSEMI") else None


def read(source: Source) -> list[Channel]:
    import edfio

    with source.path.open("rb") as file:
        header = file.read(256)
        count = int(header[252:256].strip(b" \0"))
        header += file.read(256 * count)
    width = 3 if header[0] == 0xFF else 2
    records = _check_length(header, count, width, source)
    with warnings.catch_warnings():
        # What it warns of is checked here, and worded for the user.
        warnings.simplefilter("ignore")
        load = edfio.read_bdf if width == 3 else edfio.read_edf
        recording = load(source.path, header_encoding="latin-1")
        channels = [_channel(index, signal) for index, signal in enumerate(recording.signals)]
    if not (channels and (notes := _annotation_bytes(header, count, width, records, source))):
        return channels
    is_paused = header[192:197] in (b"EDF+D", b"BDF+D")
    fastest = max(channel.fs or 0 for channel in channels)
    marks = _marks(notes, is_paused, recording.data_record_duration, fastest)
    return with_marks(channels, marks, source)


def _record_layout(header: bytes, count: int) -> list[tuple[bool, int]]:
    """For each signal: whether it holds annotations, and its samples in one record."""
    labels, sizes = header[256:], header[256 + 216 * count :]
    return [
        (labels[16 * i + 1 : 16 * i + 15] == b"DF Annotations", int(sizes[8 * i : 8 * i + 8]))
        for i in range(count)
    ]


def _check_length(header: bytes, count: int, width: int, source: Source) -> int:
    if len(header) < 256 * (count + 1):
        raise truncated("it ends inside its header")
    layout = _record_layout(header, count)
    size = source.path.stat().st_size - len(header)
    records, rest = divmod(size, width * sum(samples for _, samples in layout))
    stated = int(header[236:244])
    if not records:
        raise truncated("it ends before its first data record is complete")
    if records < stated:
        missing = (stated - records) * max(samples for is_text, samples in layout if not is_text)
        source.warn_of_cut(
            f"{stated - records:,} of its {stated:,} data records are missing, which is "
            f"{missing:,} samples of its fastest channel"
        )
    elif records > stated or rest:
        source.warn_of_cut(
            f"it holds {records:,} complete data records, and its header does not say how many "
            "are missing"
        )
    source.claim(records * sum(samples for is_text, samples in layout if not is_text))
    return records


def _channel(index: int, signal: Any) -> Channel:
    name = signal.label.strip() or str(index)
    try:
        is_scaled = signal.digital_min != signal.digital_max
        is_scaled &= signal.physical_min != signal.physical_max
    except ValueError:
        is_scaled = False
    return Channel(
        name=name,
        values=np.array(signal.data, dtype=np.float64),
        fs=float(signal.sampling_frequency) or None,
        fs_source="the samples per data record in the header",
        unit=(signal.physical_dimension.strip() or None) if is_scaled else None,
        warnings=()
        if is_scaled
        else (f"{name!r} has no valid calibration, so its values are raw counts.",),
    )


def _annotation_bytes(
    header: bytes, count: int, width: int, records: int, source: Source
) -> list[bytes]:
    """Those of each record. The library fails on a wrong encoding, and does not locate pauses."""
    is_text, samples = zip(*_record_layout(header, count), strict=True)
    if not any(is_text):
        return []
    wanted = np.repeat(is_text, width * np.array(samples))
    data = np.memmap(source.path, np.uint8, "r", len(header), (records, len(wanted)))
    return [record.tobytes() for record in np.asarray(data)[:, wanted]]


def _marks(notes: list[bytes], is_paused: bool, duration: float, fastest: float) -> list[Mark]:
    # The clock of the file goes on during a pause, and the samples do not.
    recorded = duration * np.arange(len(notes))
    onsets = [_ONSET.match(note) for note in (notes if is_paused else notes[:1])]
    if is_paused and None in onsets:
        raise ValueError(f"data record {onsets.index(None) + 1} does not say when it begins")
    clock = np.array([float(onset[0]) if onset else 0.0 for onset in onsets])
    pauses = np.diff(clock) - duration
    marks = [
        Mark(JOIN, recorded[before + 1], pause=max(pauses[before], 0.0))
        for before in np.flatnonzero(np.abs(pauses) * fastest > 0.5)
    ]
    for onset, length, texts in _ANNOTATION.findall(b"\0".join(notes)):
        record = max(int(np.searchsorted(clock, float(onset), "right")) - 1, 0)
        within = min(float(onset) - clock[record], duration if is_paused else np.inf)
        marks += [
            Mark(text, recorded[record] + within, float(length or 0))
            for text in texts.decode(errors="replace").split("\x14")
        ]
    return marks
