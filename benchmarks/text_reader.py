"""Time `bicoh.read` against `pyarrow.csv.read_csv` on a clean CSV file.

Both use Arrow's thread pool, so they have the same number of threads. They take turns, and the
best time of each counts.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

import bicoh

ROWS_AT_ONCE = 100_000
FS = 10_000


def write_table(path: Path, megabytes: float, channels: int) -> int:
    """Write a time column and noise, with six decimals. Return the number of rows."""
    rng, rows = np.random.default_rng(0), 0
    options = pyarrow.csv.WriteOptions(include_header=False)
    with path.open("wb") as file:
        file.write(",".join(["time", *(f"ch{i}" for i in range(channels))]).encode() + b"\n")
        while file.tell() < megabytes * 1e6:
            times = np.arange(rows, rows + ROWS_AT_ONCE) / FS
            columns = [times, *rng.normal(size=(channels, ROWS_AT_ONCE)).round(6)]
            table = pa.table(columns, names=list(map(str, range(channels + 1))))
            pyarrow.csv.write_csv(table, file, options)
            rows += ROWS_AT_ONCE
    return rows


def seconds_for(read: Callable[[Path], object], path: Path) -> float:
    began = time.perf_counter()
    read(path)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--channels", type=int, default=4)
    parser.add_argument("--threads", type=int, default=pa.cpu_count())
    parser.add_argument("--repeats", type=int, default=7)
    arguments = parser.parse_args()
    pa.set_cpu_count(arguments.threads)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clean.csv")
        rows = write_table(path, arguments.megabytes, arguments.channels)
        shapes = [(len(channel.values), channel.fs) for channel in bicoh.read(path).channels]
        if shapes != [(rows, FS)] * arguments.channels:
            raise SystemExit(f"The file was misread as {shapes}.")
        turns = [
            (seconds_for(pyarrow.csv.read_csv, path), seconds_for(bicoh.read, path))
            for _ in range(arguments.repeats)
        ]
        size = path.stat().st_size
    arrow, ours = np.min(turns, axis=0)
    print(f"{size / 1e6:.0f} MB, {rows:,} rows, {arguments.threads} threads")
    print(f"pyarrow.csv {arrow:.3f} s, bicoh.read {ours:.3f} s, ratio {ours / arrow:.2f}")


if __name__ == "__main__":
    main()
