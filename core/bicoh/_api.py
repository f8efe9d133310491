"""The library's entry points. Editors read their signatures from _api.pyi: `make stub`."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from bicoh._batch.run import run_batch
from bicoh._batch.sources import named_sources
from bicoh._batch.table import Batch
from bicoh._comparing.engine import ComparisonEngine
from bicoh._model.comparison import Comparison
from bicoh._model.comparison_options import ComparisonParameters
from bicoh._model.errors import AnalysisWarning, InputError
from bicoh._model.parameters import AnalysisName, Parameters
from bicoh._model.recording import Recording
from bicoh._model.result import Density, Result
from bicoh._model.validation import validated
from bicoh._planning import make_plan
from bicoh._planning.comparison import Recordings
from bicoh._planning.plan import Plan
from bicoh._readers.isolated import Isolation
from bicoh._readers.objects import package_of
from bicoh._readers.options import ReadOptions
from bicoh._report.spelling import for_python, respelled, respelled_row
from bicoh._run.assemble import input_digest
from bicoh._run.engine import Engine
from bicoh._run.head_start import head_start
from bicoh._sides import Side, Sides
from bicoh._signature import with_options
from bicoh._sources import Source, recording_of, side_by_side

# Below this much work, starting threads costs more than they save.
_THREADED_SECONDS = 0.01
_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


@contextmanager
def _errors_for_python() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (for_python(str(error)),)
        raise


@with_options()
@_errors_for_python()
def analyze(
    source: Source,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    **parameters: Any,
) -> Result:
    """Compute a bicoherence, coherence or tricoherence, and test its significance.

    The option `analysis` chooses among the three. `bicoherence`, `coherence` and `tricoherence`
    give the formulas. The options have the same names in the command and in the HTTP service.

    Args:
        source: The signal. It may be real or complex samples of shape (samples,), (channels,
            samples) or (trials, channels, samples); a `Channel` or a `Recording`; an object of
            pandas, xarray or MNE; or the path of a file that `read` can open. The masked values
            of a masked array are treated as gaps.
        threads: The number of threads. Default: one for each core. It does not change the result.
        progress: True shows a progress bar. A function is called repeatedly with the fraction
            that is done, and may raise an exception to cancel the analysis.

    Returns:
        A `Result`. Read its `summary.verdict_text` and its `warnings` first.

    Warns:
        AnalysisWarning: Once for each of the result's `warnings`.

    Raises:
        InputError: The signal or an option is not valid. The message says what to change.
    """
    _check_threads(threads)
    options = validated(Parameters, parameters)
    plan = make_plan(recording_of(source, dict(options)), options)
    if threads is None:
        threads = _cores() if plan.seconds > _THREADED_SECONDS else 1
    with head_start(1 if options.null == "none" else _cores()), _reporting(progress) as report:
        result = respelled(Engine(plan).run(report, threads), for_python)
    for text in result.warnings:
        warnings.warn(text, AnalysisWarning, stacklevel=_level_of_caller())
    return result


@with_options(analyze, analysis="bicoherence")
def bicoherence(
    x: Source, y: Source | None = None, z: Source | None = None, **options: Any
) -> Result:
    """Compute the bicoherence, which measures quadratic phase coupling, and test its significance.

    The signal is divided into segments. X, Y and Z are the Fourier transforms of a segment of x,
    y and z. The bicoherence is the normalised magnitude of the bispectrum. With the default
    normalisation [1], and with sums over the segments, it is

        b = |Σ X(f1) Y(f2) conj(Z(f1 + f2))| / sqrt(Σ |X(f1) Y(f2)|² · Σ |Z(f1 + f2)|²)

    b has no unit, and lies between 0 and 1. Each bin is tested against the null hypothesis that
    the segments have the measured amplitudes and random phases [2].

    With transform="wavelet", X, Y and Z are Morlet wavelet transforms, and time steps take the
    place of the segments.

    Args:
        x, y, z: The signals, in any form that `analyze` takes. x alone means (x, x, x), and x with
            y means (x, x, y). In both cases only f2 <= f1 is computed, because the other half
            follows by symmetry.
        threads, progress: As for `analyze`.

    Returns:
        A `Result` whose maps have the shape (f2, f1), or (time, f2, f1) with `time_window`. Its
        `polyspectrum` is the bispectrum in unit³, and its `phase` is the biphase in radians.

    Examples:
        >>> import bicoh
        >>> signal = bicoh.simulate(nonlinearity=1.0)[0].values
        >>> bicoh.bicoherence(signal, fs=2000, nperseg=512, alpha=0.997).b.shape
        (128, 255)

    References:
        [1] Y. C. Kim and E. J. Powers, "Digital bispectral analysis and its applications to
            nonlinear wave interactions", IEEE Transactions on Plasma Science 7, 120-131 (1979).
        [2] P. Zs. Poloskei et al., "Bicoherence analysis of nonstationary and nonlinear
            processes", arXiv:1811.02973 (2018).
    """
    if y is None and z is not None:
        raise InputError(
            "z is given without y; give x and y, which means (x, x, y), or give all three.",
            "channels",
        )
    return _analyze_signals("bicoherence", [x, y, z], options)


@with_options(analyze, analysis="coherence")
def coherence(x: Source, y: Source | None = None, **options: Any) -> Result:
    """Compute the linear coherence of two signals, and test its significance.

    X and Y are the Fourier transforms of a segment of x and y. With the default normalisation, and
    with sums over the segments, the coherence is

        b = |Σ X(f1) conj(Y(f1))| / sqrt(Σ |X(f1)|² · Σ |Y(f1)|²)

    `scipy.signal.coherence` gives b². The significance test is that of `bicoherence`. With
    transform="wavelet", X and Y are Morlet wavelet transforms, and the sums run over time steps.

    Args:
        x, y: The signals, in any form that `analyze` takes. Without y, x must hold both channels.
        threads, progress: As for `analyze`.

    Returns:
        A `Result` whose maps have the shape (f1,), or (time, f1) with `time_window`. Its
        `polyspectrum` is the cross-spectrum in unit². Its `phase` is in radians, and is positive
        where x leads y.
    """
    return _analyze_signals("coherence", [x, y], options)


@with_options(analyze, analysis="tricoherence")
def tricoherence(x: Source, **options: Any) -> Result:
    """Compute the tricoherence, which measures cubic phase coupling, and test its significance.

    X is the Fourier transform of a segment of x. With the default normalisation, and with sums
    over the segments, the tricoherence is

        P = X(f1) X(f2) X(f3)
        b = |Σ P conj(X(f1 + f2 + f3))| / sqrt(Σ |P|² · Σ |X(f1 + f2 + f3)|²)

    The significance test is that of `bicoherence`.

    Args:
        x: One real signal, in any form that `analyze` takes.
        threads, progress: As for `analyze`.

    Returns:
        A `Result` whose maps have the shape (f3, f2, f1), or (time, f3, f2, f1) with
        `time_window`. Only f3 <= f2 <= f1 is computed, because the rest follows by symmetry. Its
        `polyspectrum` is the trispectrum in unit⁴.
    """
    return _analyze_signals("tricoherence", [x], options)


@with_options()
@_errors_for_python()
def batch(
    sources: Source | Iterable[Source] | dict[str, Source],
    each_channel: bool = False,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    reading: dict[str, object] | None = None,
    **parameters: Any,
) -> Batch:
    """Analyse many signals with the same options, and correct the verdicts for their number.

    Each analysis gives one row of a table. If no signal is coupled, the probability that any row
    is called `coupled` is at most 5% [1]. A source that cannot be read, or a constant channel,
    gives a failed row. Warnings are stored in the rows, and are not raised.

    Args:
        sources: Anything that `analyze` takes, or a folder, or a list of these. It may also be a
            dict of sources, whose keys become the names of the rows.
        each_channel: Make one row for each channel, or for each channel that `channels` matches.
            In `channels`, `*` matches any text and `?` matches one character. With `trials`, the
            channels NAME[0], NAME[1], … make one row together.
        threads: The number of cores to use. Default: all. On Linux, short analyses run in forked
            processes, unless this is 1.
        progress: As for `analyze`.
        reading: Options of `read`, which apply to every file. `missing_value` and `pick` also
            apply to arrays.

    Returns:
        A `Batch`, with the rows in the order of the input.

    Raises:
        InputError: An option is not valid, or no row could be analysed.

    Examples:
        >>> import bicoh, numpy
        >>> noise = numpy.random.default_rng(0).normal(size=(8, 4000))
        >>> len(bicoh.batch(noise, each_channel=True, fs=100))
        8

    References:
        [1] S. Holm, "A simple sequentially rejective multiple test procedure", Scandinavian
            Journal of Statistics 6, 65-70 (1979).
    """
    _check_threads(threads)
    options = validated(Parameters, parameters)
    validated(ReadOptions, reading or {})
    named = named_sources(sources)
    with _reporting(progress) as report, Isolation() as isolation:
        load = partial(
            recording_of, options=dict(options), reading=reading, read_file=isolation.read
        )
        rows = run_batch(named, load, options, each_channel, threads or _cores(), report)
    return Batch(tuple(respelled_row(row, for_python) for row in rows))


@with_options(model=ComparisonParameters)
@_errors_for_python()
def compare(
    a: Side,
    b: Side,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | bool | None = None,
    reading: dict[str, object] | None = None,
    **parameters: Any,
) -> Comparison:
    """Test whether the strength of the coupling differs between two recordings or two groups.

    A short or bursty recording has a higher b by chance, and the test allows for that. If the
    coupling is equal, the probability of the verdict `different` is at most 5%.

    Args:
        a, b: Each is one recording, as `analyze` takes it, or a group: a list of recordings, a
            folder, or a dict of recordings by name. In a group, the recording is the unit of the
            test. Give a recording as {"source": x, "stop": 60} if it has its own `start`, `stop`,
            `exclude`, `channels` or `fs`.
        threads, progress: As for `analyze`.
        reading: Options of `read`, which apply to every file.

    Returns:
        A `Comparison`. Its differences are b minus a.

    Warns:
        AnalysisWarning: Once for each of the result's `warnings`.

    Raises:
        InputError: An option or a recording is not valid. The message names the recording.

    Examples:
        >>> import bicoh
        >>> triad = bicoh.simulate("triad")
        >>> bicoh.compare(triad, -3 * triad[0].values, fs=triad[0].fs).summary.verdict
        'none'
    """
    _check_threads(threads)
    validated(ReadOptions, reading or {})
    with _reporting(progress) as report, Isolation() as isolation:
        sides = Sides(partial(recording_of, reading=reading, read_file=isolation.read), a=a, b=b)
        options = validated(ComparisonParameters, parameters | sides.inputs)
        engine = ComparisonEngine(Recordings(options, sides.signals))
        result = respelled(engine.run(report, threads or _cores()), for_python)
    for text in result.warnings:
        warnings.warn(text, AnalysisWarning, stacklevel=_level_of_caller())
    return result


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
    """Compute the distribution of b under the null hypothesis, for one bin of a result.

    Args:
        result: The result that holds the bin.
        x, y, z: The same signals that the result was computed from. A result does not store them.
        f1, f2, f3: The frequencies in Hz, one for each frequency axis. The nearest bin is used.
        time: For a result with time windows, a time in seconds. The nearest window is used.

    Returns:
        A `Density`, with the probability density ρ(b) and the measured walk in the complex plane.

    Raises:
        InputError: The signals are not those of the result, or the bin is outside the result.
    """
    # A result always has fs, so it does not say whether time stamps were used. Its b does.
    for options in (dict(result.parameters), {}):
        recording = recording_of(x, options) if y is None else side_by_side([x, y, z], options)[0]
        if plan := _plan_of(result, recording):
            found = Engine(plan).density(result.summary.p_threshold, f1, f2, f3, time)
            if not package_of(x) or np.isclose(result.b, found.b, rtol=1e-12, atol=0).any():
                return found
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
            f"analysis={options['analysis']!r} does not match this function; call analyze instead.",
            "analysis",
        )
    first, *others = sources
    if first is not None and all(other is None for other in others):
        return analyze(first, **options)
    for name in ("channels", "trials"):
        if options.get(name):
            raise InputError(
                f"{name}={options[name]!r} applies only to one source with several channels; give "
                "that source as x, without y or z.",
                name,
            )
    recording, names = side_by_side(sources, options)
    options["channels"] = names
    return analyze(recording, **options)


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
    while frame and frame.f_globals.get("__name__", "").startswith(("bicoh.", "contextlib")):
        frame, level = frame.f_back, level + 1
    return level


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
