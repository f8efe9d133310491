"""National Instruments TDMS, with each channel's scaling applied."""

from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.arrays.series import channels_in
from bicoh._readers.arrays.tree import Tree, facts_of
from bicoh._readers.options import TIME_OPTIONS
from bicoh._readers.source import Probe, Source, truncated

OPTIONS = TIME_OPTIONS
_LEAD_IN = 28
_NEVER_CLOSED = 2**64 - 1


def matches(probe: Probe) -> str | None:
    return "tdms" if probe.head.startswith(b"TDSm") else None


def read(source: Source) -> list[Channel]:
    from nptdms import TdmsFile

    _check_segments(source)
    tree = Tree(source, joiner="/")
    # Given a name, the library would also read an index file that lies beside it.
    with source.path.open("rb") as raw, TdmsFile.open(raw) as file:
        groups = [group for group in file.groups() if any(len(c) for c in group.channels())]
        for group in groups:
            for channel in group.channels():
                source.claim(len(channel), channel.name)
        tree.note((), facts_of(file.properties))
        for group in groups:
            scope = (group.name,)
            tree.note(scope, facts_of(group.properties))
            for channel in group.channels():
                if len(channel):
                    facts = facts_of(_telling_properties(channel))
                    tree.add((*scope, channel.name), np.asarray(channel[:]), facts)
    return channels_in(tree)


def _telling_properties(channel: Any) -> dict[str, Any]:
    properties = dict(channel.properties)
    start = properties.get("wf_start_time")
    has_start = isinstance(start, np.datetime64) and start > np.datetime64("1905")
    is_timed = has_start or "wf_xunit_string" in properties
    if properties.get("wf_increment") == 1 and not is_timed:
        # LabVIEW writes this for an array that was given no timing.
        del properties["wf_increment"]
    return properties


def _check_segments(source: Source) -> None:
    """The library reads what is left of a cut file, and only logs it."""
    size = source.path.stat().st_size
    with source.path.open("rb") as file:
        while lead_in := file.read(_LEAD_IN):
            if len(lead_in) < _LEAD_IN:
                raise truncated("it ends inside the header of a segment")
            is_big_endian = lead_in[4] & 0x40
            length = int.from_bytes(lead_in[12:20], "big" if is_big_endian else "little")
            if length == _NEVER_CLOSED:
                source.warn("The file was not closed, so its last samples may be missing.")
                return
            if file.tell() + length > size:
                raise truncated(f"its last segment lacks {file.tell() + length - size:,} bytes")
            file.seek(length, 1)
