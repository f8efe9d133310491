"""The steps of `bicoh analyze`: check, read, compute, report, write."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO, cast

import bicoh
from bicoh import AnalysisWarning, InputError, Parameters, Recording, Result
from bicoh.backend import (
    WRITERS,
    FigureOptions,
    ReadOptions,
    channel_warnings,
    is_read_only,
    listing,
    split_names,
    validated,
    whole_file,
)
from bicoh_service.cli.analyze_flags import ZOOMS, flag_of, given
from bicoh_service.cli.analyze_report import channel_lines, result_lines

_MODELS = (Parameters, ReadOptions, FigureOptions)
_FIGURES = (".png", ".svg", ".pdf")


def run(arguments: argparse.Namespace) -> int:
    try:
        if arguments.list_channels:
            _list_channels(arguments)
        else:
            _analyze(arguments)
    except InputError as error:
        if error.field not in {name for model in _MODELS for name in model.model_fields}:
            raise
        raise InputError(f"{error} The flag is {flag_of(error.field)}.", error.field) from None
    return 0


def _list_channels(arguments: argparse.Namespace) -> None:
    recording = _read(arguments)
    _show(channel_lines(recording), sys.stdout)
    _warn([*recording.warnings, *channel_warnings(recording)])


def _analyze(arguments: argparse.Namespace) -> None:
    parameters = given(arguments, Parameters)
    validated(Parameters, parameters)
    outputs = list(dict.fromkeys(arguments.output or _default_outputs(arguments.file)))
    _check_zoom(arguments, outputs)
    _check_figure(arguments, outputs)
    for path in outputs:
        _check_output(path, arguments)
    recording = _read(arguments)
    if "channels" in parameters:
        parameters["channels"] = _split_at_commas(parameters["channels"], recording)
    # They are printed below, as plain lines.
    with warnings.catch_warnings(action="ignore", category=AnalysisWarning):
        shows_bar = bool(sys.stderr and sys.stderr.isatty())
        result = bicoh.analyze(
            recording, threads=arguments.threads, progress=shows_bar, **parameters
        )
    _show([*result_lines(result), ""], sys.stdout)
    if arguments.methods:
        _show([result.methods(), ""], sys.stdout)
    _warn(result.warnings)
    # The arrays first, so that a wrong zoom does not cost them.
    for path in sorted(outputs, key=lambda path: path.suffix.lower() in _FIGURES):
        _write(result, path, arguments)
        _show([f"Wrote {path}"], sys.stdout)


def _read(arguments: argparse.Namespace) -> Recording:
    return bicoh.read(arguments.file, **given(arguments, ReadOptions))


def _split_at_commas(keys: list[str], recording: Recording) -> list[str]:
    names = {channel.name for channel in recording.channels}
    return [part for key in keys for part in ([key] if key in names else split_names(key))]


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
                f"{typed} applies to a figure, and no output is one; add -o figure.png, or use "
                f"--{axis}-range to narrow the result."
            )


def _check_figure(arguments: argparse.Namespace, outputs: list[Path]) -> None:
    options = {name: v for name, v in given(arguments, FigureOptions).items() if name not in ZOOMS}
    validated(FigureOptions, options)
    if options and not any(path.suffix.lower() in _FIGURES for path in outputs):
        flag = flag_of(next(iter(options)))
        raise InputError(f"{flag} applies to a figure, and no output is one; add -o figure.pdf.")


def _check_output(path: Path, arguments: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail, or do harm, after the work is done."""
    source, folder = arguments.file, Path(os.path.realpath(path)).parent
    if path.suffix.lower() not in (*WRITERS, *_FIGURES):
        fault = f"names no format; end it in one of {listing([*WRITERS, *_FIGURES])}"
    elif path.exists() and source.exists() and path.samefile(source):
        fault = "is the file to be analysed; choose another name"
    elif path.exists() and not path.is_file():
        fault = "is a folder, a pipe or a device; name a file"
    elif is_read_only(path):
        fault = "is read-only; choose another name"
    elif path.exists() and not arguments.overwrite:
        fault = "exists; add --overwrite to replace it, or choose another name with -o"
    elif not (folder.is_dir() and os.access(folder, os.W_OK)):
        fault = "is in a folder that is missing or cannot be written; choose another"
    else:
        return
    raise InputError(f"The output {str(path)!r} {fault}.", "output")


def _write(result: Result, path: Path, arguments: argparse.Namespace) -> None:
    # Again, since a run beside this one may have taken the name meanwhile.
    _check_output(path, arguments)
    try:
        if path.suffix.lower() in _FIGURES:
            figure = _figure(result, path.suffix.lower()[1:], arguments)
            with whole_file(path) as file:
                file.write(figure)
        else:
            result.save(path)
    except OSError as error:
        raise InputError(f"{str(path)!r} could not be written: {error.strerror}.") from None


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


def _warn(texts: Iterable[str]) -> None:
    _show((f"Warning: {text}" for text in dict.fromkeys(texts)), sys.stderr)


def _show(lines: Iterable[str], stream: TextIO | None) -> None:
    """Print with escapes for whatever in a file's names could steer or upset a terminal."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    for line in lines:
        text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in line)
        text = text.encode(encoding, "backslashreplace").decode(encoding)
        try:
            print(text, file=stream, flush=True)
        except BrokenPipeError:
            # A reader such as `head` has seen enough. The files are still wanted.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
