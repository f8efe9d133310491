"""`bicoh analyze` of several files, or of each channel: one table and one figure."""

import argparse
import sys
from functools import partial
from pathlib import Path

import bicoh
from bicoh import InputError, Parameters
from bicoh.backend import (
    BATCH_SUFFIXES,
    FigureOptions,
    ReadOptions,
    batch_failures,
    flag_of,
    recordings_in,
    respelled_row,
)
from bicoh_service.cli.analyze_flags import ZOOMS, as_flags, given
from bicoh_service.cli.analyze_output import check_output, show, warn, write_output
from bicoh_service.cli.analyze_report import batch_lines

_DEFAULT_OUTPUTS = (Path("batch.bicoh.csv"), Path("batch.bicoh.png"))
_LISTED_FAILURES = 10


def is_batch(arguments: argparse.Namespace) -> bool:
    first, *others = arguments.files
    return arguments.each_channel or bool(others) or len(recordings_at(first)) > 1


def analyze_batch(arguments: argparse.Namespace) -> None:
    _refuse_flags_of_one_result(arguments)
    outputs = list(dict.fromkeys(arguments.output or _DEFAULT_OUTPUTS))
    for path in outputs:
        check_output(path, BATCH_SUFFIXES, arguments)
    # The table of an earlier run may lie in the folder. A file that was named is refused above.
    own = {path.resolve() for path in outputs}
    files = [path for each in arguments.files for path in recordings_at(each)]
    batch = bicoh.batch(
        [path for path in files if path.resolve() not in own],
        arguments.each_channel,
        threads=arguments.threads,
        progress=bool(sys.stderr and sys.stderr.isatty()),
        reading=given(arguments, ReadOptions),
        **given(arguments, Parameters),
    )
    batch = bicoh.Batch(tuple(respelled_row(row, as_flags) for row in batch))
    show([*batch_lines(batch), ""], sys.stdout)
    failures = batch_failures(batch.rows)
    if more := len(failures[_LISTED_FAILURES:]):
        failures[_LISTED_FAILURES:] = [f"{more} more failed; see the column 'error' of the table."]
    warn(failures)
    if doubtful := sum(bool(row.warnings) for row in batch):
        warn([f"{doubtful} of the rows have warnings; read them in the table before you publish."])
    for path in outputs:
        write_output(path, BATCH_SUFFIXES, arguments, partial(batch.save, bom=arguments.bom))


def recordings_at(path: Path) -> list[Path]:
    return (recordings_in(path) if path.is_dir() else []) or [path]


def _refuse_flags_of_one_result(arguments: argparse.Namespace) -> None:
    names = [name for name in given(arguments, FigureOptions) if name not in ZOOMS]
    names += [name for name in (*ZOOMS.values(), "methods") if getattr(arguments, name)]
    if names:
        raise InputError(
            f"{flag_of(names[0])} applies to one result, and this is a batch; leave it out, or "
            "analyse one file and channel."
        )
