"""`bicoh analyze`: a file in, a verdict, the arrays and a figure out, with no server."""

import argparse
import atexit
import gc
import os
import re
from functools import partial
from pathlib import Path

from bicoh import Parameters
from bicoh.backend import FigureOptions, ReadOptions
from bicoh_service.cli.analyze_flags import ZOOMS, add_flags

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def add_command(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "analyze",
        help="analyse files, with no server",
        usage="%(prog)s FILE [FILE ...] [options]",
        description="Find which frequency couplings in a file are significant. Prints a summary, "
        "and writes the arrays and a figure.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="A recording, as it was saved. If the recording consists of several files, give its "
        "header file, its folder or a zip archive. Several recordings, or a folder of them, make a "
        "batch. A batch gives a table with one row for each recording, and corrects the verdicts "
        "for the number of rows.",
    )
    parser.add_argument(
        "--each-channel",
        action="store_true",
        help="Make a batch with one row for each channel, or for each channel that --channels "
        "matches. In --channels, * matches any text and ? matches one character.",
    )
    parser.add_argument(
        "--list-channels",
        action="store_true",
        help="Show the channels and sampling rates in the file, without analysing it.",
    )
    add_output_flags(
        parser,
        "the peaks",
        "NAME.bicoh.npz and NAME.bicoh.png in the current folder, where NAME is the name of FILE. "
        "A batch writes its table as .csv or .json, and its figure. Its default is batch.bicoh.csv "
        "and batch.bicoh.png.",
    )
    parser.add_argument(
        "--bom",
        action="store_true",
        help="Begin a batch's CSV with the byte order mark that Excel needs for letters such as µ.",
    )
    add_flags(parser, "analysis", Parameters)
    add_flags(parser, "the figure", FigureOptions, without=ZOOMS)
    add_flags(parser, "reading the file", ReadOptions)
    parser.set_defaults(run=partial(_run, parser))


def add_output_flags(parser: argparse.ArgumentParser, table: str, default: str) -> None:
    # A scope's time axis starts at -2e-3, which argparse before Python 3.14 takes for a flag.
    parser._negative_number_matcher = re.compile(r"^-\.?\d")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        metavar="PATH",
        help=f"A file to write: the arrays as .npz, .mat, .nc or .json, {table} as .csv, or the "
        "figure as .png, .svg or .pdf. Repeat the flag to write several files. "
        f"Default: {default}",
    )
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="Replace existing output files. Without this flag, the command stops before the "
        "analysis if an output file exists.",
    )
    for axis in ("f1", "f2"):
        parser.add_argument(
            f"--zoom-{axis}",
            type=float,
            nargs=2,
            metavar=("LOW", "HIGH"),
            help=f"The range of {axis} that the figure shows, in Hz. It does not change the "
            "result.",
        )
    parser.add_argument(
        "--threads",
        type=int,
        metavar="N",
        help="The number of threads. Default: one for each core.",
    )
    parser.add_argument(
        "--methods", action="store_true", help="Also print a methods paragraph for a paper."
    )


def _files_after_channels(words: list[str]) -> list[Path]:
    """In `--channels x FILE…`, the flag takes all words. This removes the files from its end."""
    files: list[Path] = []
    while len(words) > 1 and (not files or os.path.lexists(words[-1])):
        files.insert(0, Path(words.pop()))
    return files


def _run(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> int:
    arguments.files = arguments.files or _files_after_channels(getattr(arguments, "channels", []))
    if not arguments.files:
        parser.error("the following arguments are required: FILE")
    # Most objects are those of the libraries. Searching them for garbage, as they load and at the
    # end, would take a fifth of the command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Loaded late, so that --help is quick.
    from bicoh_service.cli.analyze_run import run

    return run(arguments)
