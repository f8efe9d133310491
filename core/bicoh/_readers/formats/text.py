"""Delimited text, as instruments, loggers and spreadsheets write it."""

from bicoh._model.recording import Channel
from bicoh._readers.foreign import refuse_foreign
from bicoh._readers.options import CELL_OPTIONS
from bicoh._readers.source import Probe, Source
from bicoh._readers.tables import channels_of

OPTIONS = CELL_OPTIONS | {"separator", "encoding"}


def matches(probe: Probe) -> str | None:
    refuse_foreign(probe)
    return "text" if probe.head else None


def read(source: Source) -> list[Channel]:
    from bicoh._readers.text import table_in
    from bicoh._readers.text.decode import decoded
    from bicoh._readers.text.wrapped import wrapped_channels

    source.check_bytes(source.path.stat().st_size, per_sample=256)
    data = decoded(source.path.read_bytes(), source)
    if channels := wrapped_channels(data, source):
        return channels
    table = table_in(data, source, source.options.separator)
    return channels_of(table, source) if table else []
