"""The library's entry points. Editors read their signatures from _api.pyi: `make stub`."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from os import PathLike
from typing import Any, TypeAlias, cast

from numpy.typing import ArrayLike

from bicoh._batch.run import run_batch
from bicoh._batch.sources import named_sources
from bicoh._batch.table import Batch
from bicoh._model.errors import AnalysisWarning, InputError
from bicoh._model.parameters import AnalysisName, Parameters
from bicoh._model.recording import Channel, Recording
from bicoh._model.result import Density, Result
from bicoh._model.validation import validated
from bicoh._planning import make_plan
from bicoh._planning.channels import as_recording
from bicoh._planning.plan import Plan
from bicoh._readers import read
from bicoh._readers.objects import STAMPS_IGNORED, Labelled, as_plain_samples, package_of
from bicoh._readers.options import ReadOptions
from bicoh._run.assemble import input_digest
from bicoh._run.engine import Engine
from bicoh._signature import with_options

Source: TypeAlias = ArrayLike | Channel | Recording | Labelled | PathLike[str] | str

# Below this much work, starting threads costs more than they save.
_THREADED_SECONDS = 0.01
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


@with_options()
def analyze(
    source: Source,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    **parameters: Any,
) -> Result:
    """Run any analysis, with the options that a job has over HTTP.

    Args:
        source: Real or complex samples, shape (samples,), (channels, samples) or (trials,
            channels, samples); a `Channel`; a `Recording`; an object of pandas, xarray or MNE;
            or the path of a file that `read` knows. The masked values of an array are gaps.
        threads: How many threads may compute. Default: one for each core. The result is the same.
        progress: True shows a bar. A function is called with the fraction done, and may raise
            to cancel.

    Warns:
        AnalysisWarning: For each of the result's `warnings`.

    Raises:
        InputError: The message names the option, its value and the way out.
    """
    _check_threads(threads)
    options = validated(Parameters, parameters)
    plan = make_plan(_recording(source, dict(options)), options)
    if threads is None:
        threads = _cores() if plan.seconds > _THREADED_SECONDS else 1
    with _reporting(progress) as report:
        result = Engine(plan).run(report, threads)
    for text in result.warnings:
        warnings.warn(text, AnalysisWarning, stacklevel=_level_of_caller())
    return result


@with_options(analyze, analysis="bicoherence")
def bicoherence(
    x: Source, y: Source | None = None, z: Source | None = None, **options: Any
) -> Result:
    """Quadratic phase coupling, and whether it is significant.

        b = |Σ X(f1) Y(f2) conj(Z(f1 + f2))| / sqrt(Σ |X(f1) Y(f2)|² · Σ |Z(f1 + f2)|²)

    The sums run over segments. One signal means (x, x, x) and two mean (x, x, y); then only
    f2 <= f1 is computed, as the rest is its mirror image. The maps have shape (f2, f1).
    Sources and options are those of `analyze`.

        >>> import bicoh
        >>> signal = bicoh.simulate(nonlinearity=1.0)[0].values
        >>> bicoh.bicoherence(signal, fs=2000, nperseg=512, alpha=0.997).b.shape
        (128, 255)
    """
    if y is None and z is not None:
        raise InputError("z is given without y; give (x, y) for x, x, y, or all three.", "channels")
    return _analyze_signals("bicoherence", [x, y, z], options)


@with_options(analyze, analysis="coherence")
def coherence(x: Source, y: Source | None = None, **options: Any) -> Result:
    """Linear coherence of two signals, and whether it is significant.

        b = |Σ X(f1) conj(Y(f1))| / sqrt(Σ |X(f1)|² · Σ |Y(f1)|²)

    b² is what `scipy.signal.coherence` gives, and `phase` is positive where x leads. The maps
    have shape (f1,). Without y, x holds both channels. Options are those of `analyze`.
    """
    return _analyze_signals("coherence", [x, y], options)


@with_options(analyze, analysis="tricoherence")
def tricoherence(x: Source, **options: Any) -> Result:
    """Cubic phase coupling, and whether it is significant.

        P = X(f1) X(f2) X(f3)
        b = |Σ P conj(X(f1 + f2 + f3))| / sqrt(Σ |P|² · Σ |X(f1 + f2 + f3)|²)

    The maps have shape (f3, f2, f1), with f3 <= f2 <= f1. Options are those of `analyze`.
    """
    return _analyze_signals("tricoherence", [x], options)


@with_options()
def batch(
    sources: Source | Iterable[Source] | dict[str, Source],
    each_channel: bool = False,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    reading: dict[str, object] | None = None,
    **parameters: Any,
) -> Batch:
    """Analyse many sources or channels alike, and correct the verdicts over all of them.

    A batch without coupling has any `coupled` row at most one time in twenty. A source that cannot
    be read, or a flat channel, gives a failed row. Warnings are kept in the rows.

        >>> import bicoh, numpy
        >>> noise = numpy.random.default_rng(0).normal(size=(8, 4000))
        >>> len(bicoh.batch(noise, each_channel=True, fs=100))
        8

    Args:
        sources: Whatever `analyze` takes, or a folder; a list of these; or a dict of sources by
            the names that their rows are to have.
        each_channel: Make a row of each channel, or of each that `channels` matches. `*` stands for
            any text and `?` for one character. With `trials`, NAME[0], NAME[1], … make one row.
        threads: How many cores may compute. Default: all. On Linux, short rows run in forked
            processes; 1 avoids that.
        progress: As for `analyze`.
        reading: The options of `read`, for every file.

    Raises:
        InputError: An option is not valid, or no row could be analysed.
    """
    _check_threads(threads)
    options, overrides = validated(Parameters, parameters), reading or {}
    validated(ReadOptions, overrides)

    def load(source: Any) -> Recording:
        if overrides and (isinstance(source, str | PathLike) or package_of(source)):
            return read(source, **cast(dict[str, Any], overrides))
        return _recording(source, dict(options))

    named = named_sources(sources)
    with _reporting(progress) as report:
        return run_batch(named, load, options, each_channel, threads or _cores(), report)


def density(
    result: Result,
    x: Source,
    y: Source | None = None,
    z: Source | None = None,
    *,
    f1: float,
    f2: float | None = None,
    f3: float | None = None,
    time: float | None = None,
) -> Density:
    """ρ(b) and the measured walk of the bin of `result` nearest to these frequencies and time.

    A result does not hold its signal, so give the same x, y and z as it was computed from.
    """
    # A result always has fs. Where that was given and so the stamps were ignored, it has a warning.
    for options in (dict(result.parameters), {}):
        recording = _recording(x, options) if y is None else _side_by_side([x, y, z], options)[0]
        is_read_alike = (
            STAMPS_IGNORED in result.warnings or STAMPS_IGNORED not in recording.warnings
        )
        if is_read_alike and (plan := _plan_of(result, recording)):
            return Engine(plan).density(result.summary.p_threshold, f1, f2, f3, time)
    raise InputError(
        "This is not the signal that the result came from; give the same x, y and z.", "x"
    )


def _check_threads(threads: int | None) -> None:
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise InputError(f"threads={threads!r} is not valid; use 1 or more.", "threads")


def _plan_of(result: Result, recording: Recording) -> Plan | None:
    """None where the result came from another signal."""
    try:
        plan = make_plan(recording, result.parameters)
    except InputError:
        return None
    return plan if input_digest(plan) == result.input_sha256 else None


def _analyze_signals(
    analysis: AnalysisName, sources: list[Source | None], options: dict[str, Any]
) -> Result:
    if options.setdefault("analysis", analysis) != analysis:
        raise InputError(
            f"analysis={options['analysis']!r} contradicts this function; call analyze instead.",
            "analysis",
        )
    first, *others = sources
    if first is not None and all(other is None for other in others):
        return analyze(first, **options)
    for name in ("channels", "trials"):
        if options.get(name):
            raise InputError(
                f"{name}={options[name]!r} applies to one source with several channels; "
                "give that as x alone.",
                name,
            )
    recording, names = _side_by_side(sources, options)
    options["channels"] = names
    return analyze(recording, **options)


def _side_by_side(
    sources: list[Source | None], options: Mapping[str, Any]
) -> tuple[Recording, list[str]]:
    """One channel from each source, named x, y and z. One that is given twice is kept once."""
    channels: dict[int, Channel] = {}
    names: list[str] = []
    doubts: list[str] = []
    for name, source in zip("xyz", sources, strict=False):
        if source is None:
            continue
        if id(source) not in channels:
            recording = _recording(source, options)
            if len(recording.channels) != 1:
                raise InputError(
                    f"{name} has {len(recording.channels)} channels; give one, such as "
                    "recording['name'].",
                    "channels",
                )
            channels[id(source)] = replace(recording[0], name=name)
            doubts += recording.warnings
        names.append(channels[id(source)].name)
    together = Recording(format="samples", channels=(*channels.values(),), warnings=(*doubts,))
    return together, names


def _recording(source: Source, options: Mapping[str, Any]) -> Recording:
    if isinstance(source, Recording):
        return source
    if isinstance(source, Channel):
        return Recording(format="samples", channels=(source,))
    if package_of(source):
        has_rate, trials = options.get("fs") is not None, bool(options.get("trials"))
        plain = as_plain_samples(source, trials, as_recording) if has_rate else None
        return plain or read(cast(Labelled, source))
    return read(source) if isinstance(source, str | PathLike) else as_recording(source)


@contextmanager
def _reporting(
    progress: Callable[[float], object] | bool | None,
) -> Iterator[Callable[[float], object] | None]:
    if progress is not True:
        yield None if progress is False else progress
        return
    # It warns in a notebook without widgets, where it then draws a bar of text.
    with warnings.catch_warnings(action="ignore"):
        from tqdm.auto import tqdm

    with tqdm(total=1.0, desc="Analysing", bar_format=_BAR, leave=False) as bar:
        yield lambda fraction: bar.update(min(fraction, 1.0) - bar.n)


def _level_of_caller() -> int:
    """The `stacklevel`, from the function that calls this, of the first frame outside bicoh."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith("bicoh."):
        frame, level = frame.f_back, level + 1
    return level


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
