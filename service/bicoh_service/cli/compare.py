"""`bicoh compare`: two recordings or groups in, a verdict, the arrays and a figure out."""

import argparse
from pathlib import Path

from bicoh.backend import SIDES, ComparisonFigureOptions, ComparisonParameters, Input, ReadOptions
from bicoh_service.cli.analyze import add_output_flags
from bicoh_service.cli.analyze_flags import ZOOMS, add_flags


def add_command(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "compare",
        help="test whether the coupling differs between two recordings or two groups",
        usage="%(prog)s A [A ...] --with B [B ...] [options]",
        description="Test whether the coupling differs between side a and side b. One file on "
        "each side compares two recordings, and several compare two groups. For two stretches or "
        "channels of one file, name it on both sides, with flags such as --a-stop and --b-start.",
        allow_abbrev=False,
    )
    parser.add_argument("a", nargs="+", type=Path, metavar="A", help="Files or folders of side a.")
    parser.add_argument(
        "--with",
        dest="b",
        required=True,
        nargs="+",
        action="extend",
        type=Path,
        metavar="B",
        help="Files or folders of side b. A folder's files are taken in the order of their names.",
    )
    add_output_flags(
        parser,
        "the bands and differences",
        "comparison.bicoh.npz and comparison.bicoh.png in the current folder.",
    )
    add_flags(parser, "comparison", ComparisonParameters, without=SIDES)
    for side in SIDES:
        add_flags(parser, f"for each recording of side {side}", Input, prefix=f"{side}_")
    add_flags(parser, "the figure", ComparisonFigureOptions, without=ZOOMS)
    add_flags(parser, "reading the files", ReadOptions)
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    # Loaded late, so that --help is quick.
    from bicoh_service.cli.analyze_run import run_comparison

    return run_comparison(arguments)
