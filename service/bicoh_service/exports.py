"""Makes other forms of a stored result. All of this runs in the sandbox.

The imports are late so that the service itself loads neither the compiler nor matplotlib.
"""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import IO, Any, Generic, Literal, TypeVar

import numpy as np
from pydantic_core import to_json

from bicoh import BatchRow, Summary
from bicoh.backend import (
    WRITERS,
    FigureOptions,
    batch_report,
    check_level,
    corrected_level,
    corrected_rows,
    nominal_level,
    write_batch,
    write_jobs,
)
from bicoh_jobs.checksum import Checksum
from bicoh_jobs.engines import Engines, check_signals_again
from bicoh_jobs.job import StoredJob
from bicoh_jobs.results import load_result
from bicoh_jobs.signals import open_signal
from bicoh_jobs.state.batches import decode_row
from bicoh_jobs.state.job_rows import decode_job_row
from bicoh_jobs.store import Store
from bicoh_service import schemas

Row = TypeVar("Row", bound=BatchRow)

_ROWS_AT_ONCE = 2**16


def write_result(suffix: str, store: Store, job: StoredJob, file: IO[bytes]) -> None:
    WRITERS[suffix].write(load_result(store, job), file)


def write_methods(store: Store, job: StoredJob, file: IO[bytes]) -> None:
    file.write(f"{load_result(store, job).methods()}\n".encode())


def write_figure(
    format: Literal["png", "svg", "pdf"],
    options: FigureOptions,
    store: Store,
    job: StoredJob,
    file: IO[bytes],
) -> None:
    file.write(job.kind.render(load_result(store, job), format, **dict(options)))


def write_signal_npz(store: Store, job: StoredJob, file: IO[bytes]) -> None:
    channel = open_signal(store, job.inputs[0].folder, job.parameters)[0]
    np.savez(file, x=channel.values, fs=np.float64(channel.fs))


def write_signal_csv(store: Store, job: StoredJob, file: IO[bytes]) -> None:
    channel = open_signal(store, job.inputs[0].folder, job.parameters)[0]
    file.write(b"time (s),x\n")
    for first in range(0, len(channel.values), _ROWS_AT_ONCE):
        values = channel.values[first : first + _ROWS_AT_ONCE].tolist()
        rows = (f"{i / (channel.fs or 1)!r},{x!r}\n" for i, x in enumerate(values, first))
        file.write("".join(rows).encode())


def write_batch_file(name: str, lines: Path, file: IO[bytes]) -> None:
    rows = corrected_rows(_RowsOnDisk(lines, decode_row))
    if name == "report.json":
        file.write(to_json(batch_report(list(rows))))
    else:
        write_batch(rows, Path(name).suffix, file)


def write_jobs_file(name: str, lines: Path, file: IO[bytes]) -> None:
    write_jobs(corrected_rows(_RowsOnDisk(lines, decode_job_row)), Path(name).suffix, file)


class _RowsOnDisk(Generic[Row]):
    """Can be read twice, and holds none."""

    def __init__(self, path: Path, decode: Callable[[bytes], Row]) -> None:
        self._path, self._decode = path, decode

    def __iter__(self) -> Iterator[Row]:
        with self._path.open("rb") as file:
            yield from map(self._decode, file)


def write_to(path: Path, write: Callable[[IO[bytes]], None], start: bytes = b"") -> Checksum:
    with path.open("w+b") as file:
        file.write(start)
        write(file)
        return Checksum.of(file)


def density_json(store: Store, job: StoredJob, summary: Summary, query: schemas.BinQuery) -> str:
    level = _level(store, job, summary, query.alpha)
    parameters = job.parameters.of_analysis()
    engine: Any = _engines().get(store, job, parameters)
    found = asdict(engine.density(level, query.f1, query.f2, query.f3, query.time))
    check_signals_again(store, job, parameters)
    lists = {name: v.tolist() for name, v in found.items() if isinstance(v, np.ndarray)}
    return schemas.Density(**found | lists).model_dump_json()


def load_kernels() -> None:
    from bicoh.backend import warm_up

    warm_up()


def _level(store: Store, job: StoredJob, summary: Summary, alpha: float | None) -> float:
    if alpha is None or alpha == job.parameters.alpha:
        return summary.p_threshold
    parameters = job.parameters.model_copy(update={"alpha": alpha})
    if parameters.multiple_testing == "none":
        return nominal_level(alpha)
    check_level(parameters, summary.bins_tested)
    return corrected_level(parameters, load_result(store, job).p_value.ravel())


@cache
def _engines() -> Engines:
    return Engines()
