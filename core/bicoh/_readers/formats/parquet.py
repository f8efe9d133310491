"""Parquet tables."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from bicoh._model.recording import Channel
from bicoh._readers.arrays.tree import text_of
from bicoh._readers.columns import Column, Table, floats_and_kind
from bicoh._readers.names import unit_in
from bicoh._readers.options import TIME_OPTIONS
from bicoh._readers.source import Library, Probe, Source
from bicoh._readers.tables import channels_of
from bicoh._readers.timing.stated import Fact, stated_rate

OPTIONS = TIME_OPTIONS | {"date_order"}
pa, pc, pq = Library("pyarrow"), Library("pyarrow.compute"), Library("pyarrow.parquet")


def matches(probe: Probe) -> str | None:
    # PAR1 may as well be the name of a column.
    return "parquet" if re.match(rb"PAR1(?![\s -~])", probe.head) else None


def read(source: Source) -> list[Channel]:
    with source.path.open("rb") as raw:
        schema = pq.read_schema(raw)
        texts = [field.name for field in schema if _is_text(field.type)]
        # As a dictionary, a long text that repeats takes its room once.
        file = pq.ParquetFile(raw, read_dictionary=texts, arrow_extensions_enabled=False)
        wanted = [field.name for field in schema if not _is_nested(field.type)]
        for field in schema:
            if field.name not in wanted:
                source.skip(field.name, "columns of lists or bytes are not read")
        _check_size(file, wanted, source)
        table = file.read(columns=wanted)
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    shared = _facts(schema.metadata)
    columns = []
    for position, (field, data) in enumerate(zip(table.schema, table.columns, strict=True)):
        own = _facts(field.metadata)
        if len(data) and (column := _column(field.name, data, source)):
            rate = stated_rate(own, "the metadata {}", source.warn)
            unit = next((str(value) for key, value in own if key in ("unit", "units")), None)
            columns.append(
                replace(
                    column,
                    position=position,
                    unit=unit or unit_in(field.name),
                    rate=rate or stated_rate(shared, "the metadata {}", source.warn),
                )
            )
    return channels_of(Table(columns=columns, place=_row, is_written=True), source)


def _row(index: int) -> str:
    return f"row {index + 1}"


def _is_text(kind: Any) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _is_nested(kind: Any) -> bool:
    is_bytes = pa.types.is_binary(kind) or pa.types.is_large_binary(kind)
    is_bytes = is_bytes or pa.types.is_fixed_size_binary(kind)
    if pa.types.is_struct(kind):
        return any(_is_nested(field.type) for field in kind)
    return bool(is_bytes or pa.types.is_nested(kind))


def _is_number(kind: Any) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def _check_size(file: Any, wanted: list[str], source: Source) -> None:
    groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
    rows = sum(group.num_rows for group in groups)
    for field in file.schema_arrow:
        if field.name in wanted and _is_number(field.type):
            source.claim(rows, field.name)
    source.check_cells(rows * file.metadata.num_columns)
    source.check_bytes(sum(group.total_byte_size for group in groups), per_sample=64)


def _column(name: str, data: Any, source: Source) -> Column | None:
    from bicoh._readers.text.convert import column_of_text

    kind = data.type
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
        if _is_text(kind):
            longest = max(pc.max(pc.binary_length(c.dictionary)).as_py() or 0 for c in data.chunks)
            if longest > 64:
                return None
        data = data.cast(kind)
    if _is_text(kind):
        return column_of_text(name, data.cast(pa.string()), ".", _row, source)
    if _is_number(kind):
        data = data if pa.types.is_integer(kind) else data.cast(pa.float64(), safe=False)
    elif pa.types.is_time(kind):
        data = data.cast(pa.time64("ns")).cast(pa.int64()).cast(pa.duration("ns"))
    elif not pa.types.is_temporal(kind):
        return None
    values, found = floats_and_kind(np.array(data.to_numpy()))
    return Column(name=name, heading=name, values=values, kind=found)


def _facts(metadata: dict[bytes, bytes] | None) -> list[Fact]:
    from bicoh._readers.text.facts import facts_in_json

    facts: list[Fact] = []
    for key, value in (metadata or {}).items():
        text = text_of(value)
        facts += facts_in_json(text) or [(text_of(key), text)]
    return facts
