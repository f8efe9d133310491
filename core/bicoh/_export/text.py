"""A result as JSON, and its peaks as CSV."""

import io
from collections.abc import Iterator
from typing import IO, Any

from numpy.typing import NDArray
from pydantic_core import to_json

from bicoh._export.npz import metadata_json
from bicoh._export.table import as_text, csv_writer
from bicoh._model.outcome import Outcome

_VALUES_PER_CHUNK = 32_768


def json_chunks(result: Outcome) -> Iterator[bytes]:
    """One JSON object, in pieces of under a megabyte: the metadata, then the real arrays by name.

    NaN is null. Numbers keep all their digits, so the mask is still b >= b_critical.
    """
    yield metadata_json(result).removesuffix(b"}")
    for name, array in result.arrays().items():
        if array.dtype.kind != "c":
            yield b',"%s":' % name.encode()
            yield from _array_chunks(array)
    yield b"}"


def _array_chunks(array: NDArray[Any]) -> Iterator[bytes]:
    if array.size <= _VALUES_PER_CHUNK:
        yield to_json(array.tolist(), inf_nan_mode="null")
        return
    rows = _VALUES_PER_CHUNK // (array.size // len(array))
    for first in range(0, len(array), max(rows, 1)):
        yield b"," if first else b"["
        if rows:
            yield to_json(array[first : first + rows].tolist(), inf_nan_mode="null")[1:-1]
        else:
            yield from _array_chunks(array[first])
    yield b"]"


def peaks_csv(summary: Any) -> str:
    """The findings of a summary. All of one kind have the same columns; unused ones are empty."""
    (types, rows), text = summary._as_rows(), io.StringIO()
    writer = csv_writer(text.write)
    writer.writerow(types)
    for row in rows:
        cells = map(row.get, types)
        writer.writerow(as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def write_csv(result: Outcome, file: IO[bytes]) -> None:
    """Excel needs a byte order mark to read names that are not ASCII. Peaks have no names."""
    text = peaks_csv(result.summary)
    file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))
