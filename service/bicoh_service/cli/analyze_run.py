"""The steps of `bicoh analyze`: check, read, compute, report, write."""

import argparse
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import cast

import bicoh
from bicoh import AnalysisWarning, InputError, Parameters, Recording, Result
from bicoh.backend import (
    WRITERS,
    FigureOptions,
    Isolation,
    ReadOptions,
    channel_warnings,
    flag_of,
    respelled,
    validated,
    whole_file,
)
from bicoh_service.cli.analyze_batch import analyze_batch, is_batch
from bicoh_service.cli.analyze_flags import OPTION_NAMES, ZOOMS, as_flags, given
from bicoh_service.cli.analyze_output import check_output, show, warn, write_output
from bicoh_service.cli.analyze_report import channel_lines, result_lines

_FIGURES = (".png", ".svg", ".pdf")
_SUFFIXES = (*WRITERS, *_FIGURES)


def run(arguments: argparse.Namespace) -> int:
    try:
        if arguments.list_channels:
            _list_channels(arguments)
        elif is_batch(arguments):
            analyze_batch(arguments)
        else:
            _analyze(arguments)
    except InputError as error:
        text = as_flags(str(error))
        if error.field in OPTION_NAMES and flag_of(error.field) not in text:
            text += f" The flag is {flag_of(error.field)}."
        raise InputError(text, error.field) from None
    return 0


def _list_channels(arguments: argparse.Namespace) -> None:
    for path in arguments.files:
        show([f"{path}:"] if arguments.files[1:] else [], sys.stdout)
        recording = _read(path, arguments)
        show(channel_lines(recording), sys.stdout)
        warn(map(as_flags, [*recording.warnings, *channel_warnings(recording)]))


def _analyze(arguments: argparse.Namespace) -> None:
    parameters = given(arguments, Parameters)
    validated(Parameters, parameters)
    outputs = list(dict.fromkeys(arguments.output or _default_outputs(arguments.files[0])))
    _check_zoom(arguments, outputs)
    _check_figure(arguments, outputs)
    for path in outputs:
        check_output(path, _SUFFIXES, arguments)
    recording = _read(arguments.files[0], arguments)
    # They are printed below, as plain lines.
    with warnings.catch_warnings(action="ignore", category=AnalysisWarning):
        shows_bar = bool(sys.stderr and sys.stderr.isatty())
        result = bicoh.analyze(
            recording, threads=arguments.threads, progress=shows_bar, **parameters
        )
    result = respelled(result, as_flags)
    show([*result_lines(result), ""], sys.stdout)
    if arguments.methods:
        show([result.methods(), ""], sys.stdout)
    warn(result.warnings)
    # The arrays first, so that a wrong zoom does not cost them.
    for path in sorted(outputs, key=lambda path: path.suffix.lower() in _FIGURES):
        write_output(path, _SUFFIXES, arguments, partial(_save, result, arguments))


def _read(path: Path, arguments: argparse.Namespace) -> Recording:
    try:
        with Isolation() as isolation:
            return isolation.read(path, **given(arguments, ReadOptions))
    except InputError as error:
        if error.field != "file":
            raise
        raise InputError(f"{str(path)!r}: {error}", error.field) from None


def _default_outputs(source: Path) -> list[Path]:
    whole = Path((source.resolve() if source.is_dir() else source).name.removesuffix(".gz"))
    # In shot.001 or run_0.5V, what follows the dot tells the files apart.
    name = whole.name if whole.suffix[1:2].isdecimal() or source.is_dir() else whole.stem
    return [Path(f"{name}.bicoh.npz"), Path(f"{name}.bicoh.png")]


def _check_zoom(arguments: argparse.Namespace, outputs: list[Path]) -> None:
    for axis, limits in {"f1": arguments.zoom_f1, "f2": arguments.zoom_f2}.items():
        if limits is None:
            continue
        typed = f"--zoom-{axis} {limits[0]:g} {limits[1]:g}"
        if not limits[0] <= limits[1]:
            raise InputError(f"{typed} is not a range; give the low end first.")
        if not any(path.suffix.lower() in _FIGURES for path in outputs):
            raise InputError(
                f"{typed} applies to a figure, but no output is a figure; add -o figure.png, or "
                f"use --{axis}-range to narrow the result."
            )


def _check_figure(arguments: argparse.Namespace, outputs: list[Path]) -> None:
    options = {name: v for name, v in given(arguments, FigureOptions).items() if name not in ZOOMS}
    validated(FigureOptions, options)
    if options and not any(path.suffix.lower() in _FIGURES for path in outputs):
        flag = flag_of(next(iter(options)))
        raise InputError(
            f"{flag} applies to a figure, but no output is a figure; add -o figure.pdf."
        )


def _save(result: Result, arguments: argparse.Namespace, path: Path) -> None:
    if path.suffix.lower() in _FIGURES:
        figure = _figure(result, path.suffix.lower()[1:], arguments)
        with whole_file(path) as file:
            file.write(figure)
    else:
        result.save(path)


def _figure(result: Result, format: str, arguments: argparse.Namespace) -> bytes:
    from bicoh.backend import FigureFormat, render

    try:
        return render(result, cast(FigureFormat, format), **_figure_options(arguments))
    except InputError as error:
        if error.field not in ZOOMS:
            raise
        flag = flag_of(ZOOMS[error.field])
        raise InputError(str(error).replace(f"{error.field}=", f"{flag} ", 1)) from None


def _figure_options(arguments: argparse.Namespace) -> dict[str, object]:
    zooms = {field: getattr(arguments, name) for field, name in ZOOMS.items()}
    return given(arguments, FigureOptions) | zooms
