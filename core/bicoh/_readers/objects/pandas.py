"""A pandas Series or DataFrame, read as a table in a file is."""

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bicoh._model.recording import Channel
from bicoh._readers.columns import Column, Table, floats_and_kind, imaginary_part
from bicoh._readers.names import unit_in
from bicoh._readers.source import Library, Source
from bicoh._readers.tables import channels_of
from bicoh._readers.timing.stated import stated_rate

# The name and unit of each row, and the stamps along the rows.
PlainRows: TypeAlias = tuple[list[tuple[str, str | None]], NDArray[Any]]
pd, pa = Library("pandas"), Library("pyarrow")


def read(data: Any, source: Source) -> list[Channel]:
    frame = _as_frame(data)
    index = _index_columns(frame.index, source)
    rate = stated_rate(facts_in(data.attrs), "the attribute {}", source.warn)
    columns = []
    for position, (label, series) in enumerate(frame.items()):
        if column := column_of(_name(label), series, source):
            unit = _unit(data, label)
            columns.append(replace(column, position=position, unit=unit, rate=rate))
    channels = channels_of(Table(columns=index + columns, is_written=True), source)
    # An index that is not time is no signal either.
    labels = {column.name for column in index} - {column.name for column in columns}
    return [channel for channel in channels if channel.name not in labels]


def plain_rows(data: Any, trials: bool) -> PlainRows | None:
    if data.ndim == 1:
        frame = _as_frame(data)
    elif len(data) <= len(data.columns) or (trials and _is_bare_matrix(data)):
        frame = data.T
    else:
        return None
    return [(_name(label), _unit(data, label)) for label in frame.columns], _values(frame.index)


def facts_in(attributes: dict[Any, Any]) -> list[tuple[str, Any]]:
    simple = str | int | float | np.integer | np.floating
    return [
        (str(key), value if isinstance(value, str) else float(value))
        for key, value in attributes.items()
        if isinstance(value, simple)
    ]


def column_of(name: str, series: Any, source: Source) -> Column | None:
    """None where a Series or an Index holds neither numbers nor time."""
    from bicoh._readers.text.convert import column_of_text

    values = _values(series)
    if len(values) and values.dtype.kind in "fiubcMm":
        floats, kind = floats_and_kind(values)
        return Column(
            name=name, heading=name, values=floats, imaginary=imaginary_part(values), kind=kind
        )
    if len(values) and pd.api.types.infer_dtype(values) == "string":
        texts = pa.chunked_array([pa.array(values, pa.string(), from_pandas=True)])
        return column_of_text(name, texts, ".", lambda row: f"row {row}", source)
    return None


def _as_frame(data: Any) -> Any:
    """With a column for each channel. A frame that is wider than long has them in its rows."""
    if data.ndim == 1:
        return data.to_frame()
    return data.T if len(data) < len(data.columns) and not _is_temporal(data.index) else data


def _is_temporal(index: Any) -> bool:
    return _values(index[:1]).dtype.kind in "Mm"


def _is_bare_matrix(frame: Any) -> bool:
    has_names = any(isinstance(label, str) for label in frame.columns)
    return not has_names and not _is_temporal(frame.index)


def _index_columns(index: Any, source: Source) -> list[Column]:
    """Without a name, whole numbers count the rows, and all else is time."""
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return []
    columns = []
    for level in map(index.get_level_values, range(index.nlevels)):
        fallback = "time" if _values(level[:1]).dtype.kind in "fMm" else "index"
        name = fallback if level.name is None else _name(level.name)
        if column := column_of(name, level, source):
            columns.append(replace(column, unit=unit_in(name)))
    return columns


def _values(series: Any) -> NDArray[Any]:
    """As NumPy holds them: time with a zone in UTC, and NaN for what is missing."""
    array = series.array if getattr(series, "nlevels", 1) == 1 else series
    if isinstance(array.dtype, pd.PeriodDtype):
        array = array.to_timestamp()
    if isinstance(array.dtype, pd.DatetimeTZDtype):
        array = array.tz_convert(None)
    values = np.asarray(array)
    numbers = ("floating", "integer", "mixed-integer-float", "boolean", "decimal")
    if values.dtype.kind == "O" and pd.api.types.infer_dtype(values) in numbers:
        return np.where(pd.isna(values), np.nan, values).astype(np.float64)
    return values


def _name(label: object) -> str:
    return " ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _unit(data: Any, label: object) -> str | None:
    """From `attrs`, for all columns or by column, or else from the name."""
    stated = data.attrs.get("units", data.attrs.get("unit"))
    stated = stated.get(label) if isinstance(stated, dict) else stated
    return stated if isinstance(stated, str) else unit_in(_name(label))
