"""BrainVision: a header (.vhdr or .ahdr) that names the files of the samples and of the markers."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from bicoh._model.errors import InputError
from bicoh._model.recording import Channel
from bicoh._readers.arrays.tree import text_of
from bicoh._readers.folder import companion
from bicoh._readers.formats.fif import mne
from bicoh._readers.marks import JOIN, Mark, with_marks
from bicoh._readers.pieces import epochs_of
from bicoh._readers.source import Probe, Source, truncated
from bicoh._readers.timing.clock import Timing

OPTIONS = frozenset[str]()
# The library would pass over these, and return wrong numbers or fail.
_UNREAD = re.compile(
    r"(?im)^(DataType=(?!TIMEDOMAIN\s*$)\w+|UseBigEndianOrder=YES|BinaryFormat=UINT_16"
    r"|(DataOffset|SegmentHeaderSize|TrailerSize|SkipColumns)=[1-9]\d*)"
)
# Neither bears on the samples, and the library fails on many of them.
_NEEDLESS = re.compile(rb"(?ms)^\[Comment\].*|^\[Coordinates\].*?(?=^\[|\Z)")
# Where the library converts the values, or the name of the unit misleads. No unit means µV.
_UNITS = dict.fromkeys(("", "mV", "µV", "uV", "nV"), "V") | {"µS": "S", "uS": "S", "C": "°C"}


def matches(probe: Probe) -> str | None:
    return (
        "brainvision" if re.match(rb".{0,3}Brain ?Vision.{0,30} Header File", probe.head) else None
    )


def read(source: Source) -> list[Channel]:
    source.check_bytes(source.path.stat().st_size, per_sample=1)
    content = _NEEDLESS.sub(b"", source.path.read_bytes())
    text = text_of(content)
    settings = {key.lower(): value for key, value in re.findall(r"(?m)^(\w+) *= *(.*?)\s*$", text)}
    data = companion(source, settings["datafile"], "The samples of this BrainVision header")
    is_text_in_rows = {"ASCII", "VECTORIZED"} <= set(settings.values())
    if (unread := _UNREAD.search(text)) or is_text_in_rows:
        raise InputError(
            f"BrainVision data with {unread[0] if unread else 'channels as rows of text'} are not "
            "read; export the time series as binary IEEE_FLOAT_32.",
            "file",
        )
    # The library goes by the extension.
    header = source.scratch("x.ahdr" if _is_signed(text, settings, data, source) else "x.vhdr")
    header.write_bytes(content)
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("critical"):
        raw = mne.io.read_raw_brainvision(
            header, overrides={"data_fname": data.absolute(), "marker_fname": False}
        )
        if (missing := int(settings.get("datapoints") or 0) - raw.n_times) > 0:
            if settings["dataorientation"] == "VECTORIZED":
                raise truncated(f"{data.name!r} lacks {missing:,} samples of each channel")
            source.warn_of_cut(f"{missing:,} samples of each channel are missing")
        source.claim(len(raw.ch_names) * raw.n_times)
        samples, fs = raw.get_data(), float(raw.info["sfreq"])
    markers = _markers(settings.get("markerfile"), source)
    timing = Timing(fs=fs, fs_source="the sampling interval in the header")
    units = {name: _unit(settings[f"ch{i}"]) for i, name in enumerate(raw.ch_names, 1)}
    length = int(settings.get("segmentdatapoints") or 0)
    if 0 < length < raw.n_times and not raw.n_times % length:
        zero = re.search(r"(?m)^Mk\d+=Time 0,[^,]*,(\d+)", markers)
        timing = replace(timing, start=(1 - int(zero[1])) / fs if zero else 0.0)
        epochs = samples.reshape(len(samples), -1, length)
        channels = epochs_of(raw.ch_names, epochs, timing, source)
        return [replace(each, unit=units[each.name.rpartition("[")[0]]) for each in channels]
    rows = zip(raw.ch_names, samples, strict=True)
    channels = [Channel(name=name, values=x, unit=units[name], **vars(timing)) for name, x in rows]
    return with_marks(channels, [*_marks(markers, fs), *_pauses(markers, fs)], source)


def _is_signed(text: str, settings: dict[str, str], data: Path, source: Source) -> bool:
    """A V-Amp signs its recordings, with one more column of four bytes than it has channels."""
    names = source.given.name, settings.get("markerfile", "")
    if any(name.lower().endswith((".ahdr", ".amrk")) for name in names):
        return True
    # Programs that remove the column may keep the first line of the header.
    is_vamp = "V-Amp" in text.splitlines()[0]
    return is_vamp and data.stat().st_size % (4 * int(settings["numberofchannels"])) != 0


def _unit(entry: str) -> str | None:
    """The entry of a channel has its name, reference, resolution and unit."""
    stated = "".join(entry.split(",")[3:4]).replace("\xc2", "").strip()
    return None if stated == "n/a" else _UNITS.get(stated, stated)


def _markers(name: str | None, source: Source) -> str:
    try:
        return text_of(companion(source, name, "The markers").read_bytes()) if name else ""
    except InputError as error:
        source.warn(f"{error} Without the markers, pauses in the recording cannot be seen.")
        return ""


def _marks(markers: str, fs: float) -> Iterator[Mark]:
    for kind, words, position, size in re.findall(r"(?m)^Mk\d+=(.*?),(.*?),(\d+),?(\d*)", markers):
        text = words if kind == "Comment" else f"{kind}/{words}"
        yield Mark(text, (int(position) - 1) / fs, int(size or 0) / fs)


def _pauses(markers: str, fs: float) -> Iterator[Mark]:
    """The time that is missing before each new segment, as far as their dates tell."""
    found = re.findall(r"(?m)^Mk\d+=New Segment,[^,]*,(\d+).*,((?:19|20)\d{18})", markers)
    dated = [((int(at) - 1) / fs, datetime.strptime(date, "%Y%m%d%H%M%S%f")) for at, date in found]
    for (first, began), (onset, resumed) in pairwise(dated):
        yield Mark(JOIN, onset, pause=max((resumed - began).total_seconds() - (onset - first), 0.0))
