"""How the chosen time range is cut into time windows, and those into segments."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Floats, Integers
from bicoh._model.errors import InputError, counted
from bicoh._model.parameters import SHORTEST_SEGMENT, Parameters
from bicoh._planning.timeline import Timeline

FEWEST_SEGMENTS = 2
# A short signal has to give up segments too, or its map would be a handful of bins.
_AIMED_SEGMENTS, _COARSE_NPERSEG, _AIMED_WHEN_COARSE = 100, 64, 30
# With fewer separate segments, a peak needs b near 1.
FEW_SEGMENTS = 10
_MOST_WINDOWS = 100_000


class Segments(NamedTuple):
    """The first samples of a map's segments, trial by trial, and the count lost to gaps."""

    starts: list[Integers]
    skipped: int

    @property
    def kept(self) -> int:
        return sum(len(starts) for starts in self.starts)


@dataclass(frozen=True, eq=False)
class Segmentation:
    """`spans` is the chosen range of each trial; `window_starts` is None without time windows."""

    timelines: list[Timeline]
    spans: list[range]
    window_starts: Floats | None
    time_window: float
    nperseg: int
    overlap: float

    @cached_property
    def hop(self) -> int:
        # Rounded first: 0.29 · 100 is a hair under 29.
        return self.nperseg - math.floor(round(self.overlap * self.nperseg, 6))

    @property
    def maps(self) -> int:
        return 1 if self.window_starts is None else len(self.window_starts)

    @property
    def usable_maps(self) -> int:
        return int(np.count_nonzero(self.counts[:, 0] >= FEWEST_SEGMENTS))

    @property
    def window_centres(self) -> Floats | None:
        return None if self.window_starts is None else self.window_starts + self.time_window / 2

    @cached_property
    def counts(self) -> Integers:
        """Segments kept and skipped, shape (maps, 2)."""
        if self.window_starts is None:
            segments = self.segments(None)
            return np.array([(segments.kept, segments.skipped)])
        counts = np.zeros((self.maps, 2), np.int64)
        for timeline, span in zip(self.timelines, self.spans, strict=True):
            starts = timeline.samples_at(self.window_starts)
            ends = timeline.samples_at(self.window_starts + self.time_window)
            stops = np.minimum(np.minimum(starts + self._length(timeline), ends + 1), span.stop)
            counts += timeline.count_segments(starts, stops, self.nperseg, self.hop)
        return counts

    @cached_property
    def most(self) -> int:
        return int(self.counts[:, 0].max())

    @cached_property
    def in_whole_range(self) -> int:
        return self.most if self.window_starts is None else self.segments(None).kept

    @cached_property
    def separate_segments(self) -> float:
        """How many segments without overlap the samples of the fullest map would make."""
        fullest = self.segments(int(self.counts[:, 0].argmax())).starts
        added = (np.minimum(np.diff(starts), self.nperseg).sum() for starts in fullest)
        return float(sum(added) / self.nperseg + sum(len(starts) > 0 for starts in fullest))

    def segments(self, window: int | None) -> Segments:
        """The segments of one map, or with None those of the whole range."""
        found = [
            timeline.whole_segments(span, self.nperseg, self.hop)
            for timeline, span in zip(self.timelines, self.spans_of(window), strict=True)
        ]
        return Segments([starts for starts, _ in found], sum(skipped for _, skipped in found))

    def spans_of(self, window: int | None) -> list[range]:
        if window is None or self.window_starts is None:
            return self.spans
        begin, spans = float(self.window_starts[window]), []
        for timeline, span in zip(self.timelines, self.spans, strict=True):
            first = timeline.sample_at(begin)
            stop = first + self._length(timeline)
            stop = min(stop, timeline.sample_at(begin + self.time_window) + 1, span.stop)
            spans.append(range(first, stop))
        return spans

    def _length(self, timeline: Timeline) -> int:
        """Of a window that no jump cuts short. In samples, so that rounding leaves all alike."""
        return round(self.time_window * timeline.fs)


def segment(
    timelines: list[Timeline], parameters: Parameters
) -> tuple[Segmentation, dict[str, object], list[str]]:
    """The segmentation, the defaults that it resolves, and warnings about its time range."""
    spans, extent, warnings = _time_range(timelines, parameters)
    step = parameters.time_step or parameters.time_window
    windows = None
    if extent and parameters.time_window and step:
        windows = _window_starts(*extent, parameters.time_window, step, timelines[0].fs)
    layout = Segmentation(timelines, spans, windows, parameters.time_window or 0, 0, 0.5)
    nperseg = parameters.nperseg or default_nperseg(layout, parameters.analysis)
    layout = replace(layout, nperseg=nperseg, overlap=parameters.overlap)
    # Usually the first window settles this, and a result that is too large is refused uncounted.
    is_enough = windows is not None and layout.segments(0).kept >= FEWEST_SEGMENTS
    if not is_enough and layout.most < FEWEST_SEGMENTS:
        raise _too_few_segments(layout, parameters)
    resolved: dict[str, object] = {"nperseg": nperseg, "time_step": step}
    if extent and extent[0] < extent[1]:
        resolved |= {"start": extent[0], "stop": extent[1]}
    return layout, resolved, warnings


def _time_range(
    timelines: list[Timeline], parameters: Parameters
) -> tuple[list[range], tuple[float, float] | None, list[str]]:
    if not all(timeline.runs_forward for timeline in timelines):
        for name in ("start", "stop", "time_window"):
            if (value := getattr(parameters, name)) is not None:
                raise InputError(
                    f"{name}={value} is ambiguous, because the time axis of this signal jumps "
                    "backwards; leave it out.",
                    name,
                )
        return [range(timeline.edges[-1]) for timeline in timelines], None, []
    begin = min(timeline.start for timeline in timelines)
    end = max(timeline.stop for timeline in timelines)
    extent = f"the signal, which runs from {begin:.10g} to {end:.10g} s"
    start = begin if parameters.start is None else parameters.start
    stop = end if parameters.stop is None else parameters.stop
    if begin < end and (start >= end or stop <= begin):
        name, value = ("start", start) if start >= end else ("stop", stop)
        raise InputError(f"{name}={value} is outside {extent}; choose a time within it.", name)
    beyond = max(begin - start, stop - end) * timelines[0].fs > 1
    start, stop = max(start, begin), min(stop, end)
    spans = [
        range(line.sample_at(start) if start > begin else 0, line.sample_at(stop))
        for line in timelines
    ]
    warnings = [f"The time range was limited to {extent}."] if beyond else []
    # No user gives both of these, since they belong to different transforms.
    is_copied = {"nperseg", "cycles"} <= parameters.model_fields_set
    if is_copied and (end - stop) * timelines[0].fs > 1:
        warnings.append(
            f"Only the time from {start:.10g} to {stop:.10g} s of {extent}, was analysed. The "
            "options seem to come from an earlier result, where start and stop were filled in. To "
            "analyse the whole signal, leave these two out, as Parameters.for_other_signal does."
        )
    return spans, (start, stop), warnings


def _window_starts(start: float, stop: float, length: float, step: float, fs: float) -> Floats:
    room = stop - start - length + 0.5 / fs
    if room < 0:
        raise InputError(
            f"time_window={length} is longer than the {stop - start:.10g} s of signal; shorten it.",
            "time_window",
        )
    if room / step >= _MOST_WINDOWS:
        raise InputError(
            f"time_step={step} makes more than {_MOST_WINDOWS} windows; "
            f"use {2 * room / _MOST_WINDOWS:.1g} or more, or narrow start and stop.",
            "time_step",
        )
    return start + step * np.arange(math.floor(room / step) + 1, dtype=np.float64)


def default_nperseg(layout: Segmentation, analysis: str, ratio: float = 1) -> int:
    """In samples at a rate that is `ratio` times lower than the signal's own."""
    longest = 128 if analysis == "tricoherence" else 1024
    lengths = [len(span) for span in layout.spans]
    if layout.window_starts is not None:
        lengths = [min(n, round(layout.time_window * layout.timelines[0].fs)) for n in lengths]
    gaps = any(len(timeline.gap_starts) for timeline in layout.timelines)
    nperseg = longest
    while nperseg > 2 * SHORTEST_SEGMENT:
        own = round(ratio * nperseg)
        count = sum(max(2 * length // own - 1, 0) for length in lengths)
        aim = _AIMED_SEGMENTS if nperseg > _COARSE_NPERSEG else _AIMED_WHEN_COARSE
        if count >= aim and (
            not gaps or replace(layout, nperseg=own, overlap=0.5).segments(None).kept >= aim
        ):
            break
        nperseg //= 2
    return nperseg


def _too_few_segments(layout: Segmentation, parameters: Parameters) -> InputError:
    samples = sum(len(span) for span in layout.spans_of(0))
    where = "these" if layout.window_starts is None else "a time window's"
    gaps = " without a gap" if layout.counts[:, 1].any() else ""
    fault = (
        f"nperseg={layout.nperseg} leaves {counted(layout.most, 'segment')}{gaps} "
        f"of {where} {samples} samples"
    )
    way_out = "use"
    if parameters.nperseg is None:
        # A wavelet analysis also comes here, for its power spectrum, and it takes no nperseg.
        fault = f"{where.capitalize()} {samples} samples are too few{' between gaps' * bool(gaps)}"
        more = "give more samples" if layout.window_starts is None else "lengthen time_window"
        way_out = f"{more}, or use transform='stft' with an nperseg of"
    for nperseg in (default_nperseg(layout, parameters.analysis), SHORTEST_SEGMENT):
        if replace(layout, nperseg=nperseg).most >= FEWEST_SEGMENTS:
            return InputError(f"{fault}; {way_out} {nperseg} or less.", "nperseg")
    if parameters.exclude:
        return InputError("exclude leaves too little of the signal; exclude less.", "exclude")
    if layout.window_starts is not None:
        return InputError(f"{fault}; lengthen time_window={layout.time_window}.", "time_window")
    return InputError(f"{fault}; give a longer unbroken stretch of signal.", "nperseg")


def segment_warnings(layout: Segmentation) -> list[str]:
    kept, skipped = layout.counts.sum(axis=0)
    warnings = []
    if skipped:
        warnings.append(f"{skipped} of {kept + skipped} segments touch a gap and were left out.")
    if empty := layout.maps - layout.usable_maps:
        warnings.append(
            f"{empty} of {layout.maps} time windows hold fewer than {FEWEST_SEGMENTS} whole "
            "segments, so their maps are empty."
        )
    if (separate := layout.separate_segments) < FEW_SEGMENTS:
        warnings.append(
            f"There are few effective segments: the {layout.most} segments hold as much signal as "
            f"{separate:.2g} segments without overlap. Even strong coupling may therefore be "
            "missed. Shorten nperseg, or give a longer signal."
        )
    return warnings
