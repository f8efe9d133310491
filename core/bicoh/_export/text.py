"""A result as JSON, and its peaks as CSV."""

import csv
import io
from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray
from pydantic_core import to_json

from bicoh._export.npz import metadata_json
from bicoh._model.result import Result
from bicoh._model.summary import Peak, Summary

_VALUES_PER_CHUNK = 32_768


def json_chunks(result: Result) -> Iterator[bytes]:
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


def peaks_csv(summary: Summary) -> str:
    """The peaks, strongest first. Every analysis has the same columns; those it lacks are empty."""
    text = io.StringIO()
    writer = csv.DictWriter(text, Peak.model_fields, lineterminator="\n")
    writer.writeheader()
    writer.writerows(peak.model_dump() for peak in summary.peaks)
    return text.getvalue()
