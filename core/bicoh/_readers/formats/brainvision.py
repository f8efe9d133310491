"""BrainVision: a header (.vhdr) that names the files of the samples and of the markers."""

import re
import warnings
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from bicoh._model.errors import InputError
from bicoh._model.recording import Channel
from bicoh._readers.arrays.tree import text_of
from bicoh._readers.folder import companion
from bicoh._readers.formats.fif import described, mne
from bicoh._readers.pieces import epochs_of, interrupted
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


def matches(probe: Probe) -> str | None:
    return (
        "brainvision" if re.match(rb".{0,3}Brain ?Vision.{0,30} Header File", probe.head) else None
    )


def read(source: Source) -> list[Channel]:
    source.check_bytes(source.path.stat().st_size, per_sample=1)
    header = source.scratch("header.vhdr")  # The library goes by the extension.
    header.write_bytes(_NEEDLESS.sub(b"", source.path.read_bytes()))
    text = text_of(header.read_bytes())
    settings = {key.lower(): value for key, value in re.findall(r"(?m)^(\w+) *= *(.*?)\s*$", text)}
    data = companion(source, settings["datafile"], "The samples of this BrainVision header")
    is_text_in_rows = {"ASCII", "VECTORIZED"} <= set(settings.values())
    if (unread := _UNREAD.search(text)) or is_text_in_rows:
        raise InputError(
            f"BrainVision data with {unread[0] if unread else 'channels as rows of text'} are not "
            "read; export the time series as binary IEEE_FLOAT_32.",
            "file",
        )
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
    length = int(settings.get("segmentdatapoints") or 0)
    if 0 < length < raw.n_times and not raw.n_times % length:
        zero = re.search(r"(?m)^Mk\d+=Time 0,[^,]*,(\d+)", markers)
        timing = replace(timing, start=(1 - int(zero[1])) / fs if zero else 0.0)
        epochs = samples.reshape(len(samples), -1, length)
        return described(epochs_of(raw.ch_names, epochs, timing, source), raw.info)
    timing = interrupted(timing, _pauses(markers, fs), raw.n_times, "New Segment markers", source)
    pairs = zip(raw.ch_names, samples, strict=True)
    return described([Channel(name=name, values=x, **vars(timing)) for name, x in pairs], raw.info)


def _markers(name: str | None, source: Source) -> str:
    try:
        return text_of(companion(source, name, "The markers").read_bytes()) if name else ""
    except InputError as error:
        source.warn(f"{error} Without the markers, pauses in the recording cannot be seen.")
        return ""


def _pauses(markers: str, fs: float) -> dict[int, float]:
    """The samples that are lost before each new segment, as far as their dates tell."""
    found = re.findall(r"(?m)^Mk\d+=New Segment,[^,]*,(\d+)(?:.*,((?:19|20)\d{18}))?", markers)
    lost = {int(position) - 1: 0.0 for position, _ in found}
    dated = [(int(at) - 1, datetime.strptime(date, "%Y%m%d%H%M%S%f")) for at, date in found if date]
    for (first, began), (row, resumed) in pairwise(dated):
        lost[row] = max((resumed - began).total_seconds() * fs - (row - first), 0.0)
    return lost
