"""The steps of `bicoh analyze` and `bicoh compare`: check, read, compute, report, write."""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, cast

import bicoh
from bicoh import AnalysisWarning, Comparison, InputError, Parameters, Recording, Result
from bicoh.backend import (
    KINDS,
    WRITERS,
    FigureFormat,
    FigureOptions,
    Input,
    Isolation,
    ReadOptions,
    channel_warnings,
    flag_of,
    kind_of,
    respelled,
    validated,
    whole_file,
)
from bicoh_service.cli.analyze_batch import analyze_batch, is_batch, recordings_at
from bicoh_service.cli.analyze_flags import OPTION_NAMES, ZOOMS, as_flags, given
from bicoh_service.cli.analyze_output import check_output, show, warn, write_output
from bicoh_service.cli.analyze_report import channel_lines, result_lines

_FIGURES = (".png", ".svg", ".pdf")
_SUFFIXES = (*WRITERS, *_FIGURES)


@contextmanager
def _errors_for_command() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text = as_flags(str(error))
        if error.field in OPTION_NAMES and flag_of(error.field) not in text:
            text += f" The flag is {flag_of(error.field)}."
        raise InputError(text, error.field) from None


@_errors_for_command()
def run(arguments: argparse.Namespace) -> int:
    if arguments.list_channels:
        _list_channels(arguments)
    elif is_batch(arguments):
        analyze_batch(arguments)
    else:
        parameters, (path,) = given(arguments, Parameters), arguments.files
        validated(Parameters, parameters)

        def analyze(**running: Any) -> Result:
            return bicoh.analyze(_read(path, arguments), **running, **parameters)

        _compute_and_write(arguments, FigureOptions, _name_of(path), analyze)
    return 0


@_errors_for_command()
def run_comparison(arguments: argparse.Namespace) -> int:
    kind, sides = KINDS["comparison"], {}
    arguments.files = []
    for side in kind.roles:
        files = [path for each in getattr(arguments, side) for path in recordings_at(each)]
        sides[side] = [{"source": path, **given(arguments, Input, f"{side}_")} for path in files]
        arguments.files += files
    options: dict[str, Any] = given(arguments, kind.options) | sides
    compare = partial(bicoh.compare, reading=given(arguments, ReadOptions), **options)
    _compute_and_write(arguments, kind.figure_options, "comparison", compare)
    return 0


def _list_channels(arguments: argparse.Namespace) -> None:
    for path in arguments.files:
        show([f"{path}:"] if arguments.files[1:] else [], sys.stdout)
        recording = _read(path, arguments)
        show(channel_lines(recording), sys.stdout)
        warn(map(as_flags, [*recording.warnings, *channel_warnings(recording)]))


def _compute_and_write(
    arguments: argparse.Namespace,
    figure_options: type[FigureOptions],
    name: str,
    compute: Callable[..., Any],
) -> None:
    usual = [Path(f"{name}.bicoh.npz"), Path(f"{name}.bicoh.png")]
    outputs = list(dict.fromkeys(arguments.output or usual))
    _check_zoom(arguments, outputs)
    _check_figure(arguments, outputs, figure_options)
    for path in outputs:
        check_output(path, _SUFFIXES, arguments)
    # They are printed below, as plain lines.
    with warnings.catch_warnings(action="ignore", category=AnalysisWarning):
        shows_bar = bool(sys.stderr and sys.stderr.isatty())
        result = compute(threads=arguments.threads, progress=shows_bar)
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


def _name_of(source: Path) -> str:
    whole = Path((source.resolve() if source.is_dir() else source).name.removesuffix(".gz"))
    # In shot.001 or run_0.5V, what follows the dot tells the files apart.
    return whole.name if whole.suffix[1:2].isdecimal() or source.is_dir() else whole.stem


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


def _check_figure(
    arguments: argparse.Namespace, outputs: list[Path], model: type[FigureOptions]
) -> None:
    options = {name: v for name, v in given(arguments, FigureOptions).items() if name not in ZOOMS}
    validated(model, options)
    if options and not any(path.suffix.lower() in _FIGURES for path in outputs):
        flag = flag_of(next(iter(options)))
        raise InputError(
            f"{flag} applies to a figure, but no output is a figure; add -o figure.pdf."
        )


def _save(result: Result | Comparison, arguments: argparse.Namespace, path: Path) -> None:
    if path.suffix.lower() in _FIGURES:
        figure = _figure(result, path.suffix.lower()[1:], arguments)
        with whole_file(path) as file:
            file.write(figure)
    else:
        result.save(path)


def _figure(result: Result | Comparison, format: str, arguments: argparse.Namespace) -> bytes:
    try:
        return kind_of(result).render(
            result, cast(FigureFormat, format), **_figure_options(arguments)
        )
    except InputError as error:
        if error.field not in ZOOMS:
            raise
        flag = flag_of(ZOOMS[error.field])
        raise InputError(str(error).replace(f"{error.field}=", f"{flag} ", 1)) from None


def _figure_options(arguments: argparse.Namespace) -> dict[str, object]:
    zooms = {field: getattr(arguments, name) for field, name in ZOOMS.items()}
    return given(arguments, FigureOptions) | zooms
