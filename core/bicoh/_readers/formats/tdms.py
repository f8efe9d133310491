"""National Instruments TDMS, with each channel's scaling applied."""

from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.arrays.series import channels_in
from bicoh._readers.arrays.tree import Tree, facts_of
from bicoh._readers.formats.tdms_timing import retimed, statements_in
from bicoh._readers.options import TIME_OPTIONS
from bicoh._readers.source import Probe, Source, truncated

OPTIONS = TIME_OPTIONS
_LEAD_IN = 28
_NEVER_CLOSED = 2**64 - 1


def matches(probe: Probe) -> str | None:
    return "tdms" if probe.head.startswith(b"TDSm") else None


def read(source: Source) -> list[Channel]:
    from nptdms import TdmsFile

    lacking = _lacking_bytes(source)
    tree = Tree(source, joiner="/")
    # Given a name, the library would also read an index file that lies beside it.
    with source.path.open("rb") as raw, TdmsFile.open(raw) as file:
        filled = [
            channel for group in file.groups() for channel in group.channels() if len(channel)
        ]
        if lacking is not None:
            _warn_of_cut(file, filled, lacking, source)
        tree.note((), facts_of(file.properties))
        for channel in filled:
            source.claim(len(channel), channel.name)
        for group in file.groups():
            tree.note((group.name,), facts_of(group.properties))
        for channel in filled:
            facts = facts_of(_telling_properties(channel))
            tree.add((channel.group_name, channel.name), np.asarray(channel[:]), facts)
        history = statements_in(raw)
    statements = {f"{c.group_name}/{c.name}": (c.group_name, history[c.path]) for c in filled}
    return retimed(channels_in(tree), statements, source)


def _telling_properties(channel: Any) -> dict[str, Any]:
    properties = dict(channel.properties)
    start = properties.get("wf_start_time")
    has_start = isinstance(start, np.datetime64) and start > np.datetime64("1905")
    is_timed = has_start or "wf_xunit_string" in properties
    if properties.get("wf_increment") == 1 and not is_timed:
        # LabVIEW writes this for an array that was given no timing.
        del properties["wf_increment"]
    return properties


def _lacking_bytes(source: Source) -> int | None:
    """How many the last segment lacks, 0 if it does not say, and None if the file is whole."""
    size = source.path.stat().st_size
    with source.path.open("rb") as file:
        while lead_in := file.read(_LEAD_IN):
            if len(lead_in) < _LEAD_IN or not any(lead_in):
                # After a loss of power, the room that was set aside for more holds zeros.
                source.mend(length=file.tell() - len(lead_in))
                return 0
            is_big_endian = lead_in[4] & 0x40
            length = int.from_bytes(lead_in[12:20], "big" if is_big_endian else "little")
            if file.tell() + length > size:
                return 0 if length == _NEVER_CLOSED else file.tell() + length - size
            file.seek(length, 1)
    return None


def _warn_of_cut(file: Any, channels: list[Any], lacking: int, source: Source) -> None:
    if not channels:
        raise truncated("it ends before its first samples")
    statuses = (file.file_status.channel_statuses or {}).values()
    # The library counts within the last chunk only, and a segment may have many.
    widest = max(getattr(channel.data_type, "size", None) or 8 for channel in channels)
    missing = max(sum(s.expected_length - s.read_length for s in statuses), lacking // widest)
    source.warn_of_cut(
        f"at least {missing:,} samples over all channels are missing"
        if missing
        else "it does not say how many samples are missing"
    )
