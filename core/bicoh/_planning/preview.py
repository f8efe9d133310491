"""A quick look at a channel before any analysis: its waveform and its spectrum."""

from typing import NamedTuple

import numpy as np

from bicoh._model.arrays import Floats, Samples
from bicoh._model.errors import InputError
from bicoh._model.parameters import SHORTEST_SEGMENT
from bicoh._model.recording import Channel
from bicoh._planning.timeline import Timeline

# About the pixels across a plot.
_COLUMNS = 1000
_LONGEST_SEGMENT = 2048
# A mean of this many segments scatters by 0.3 dB, and takes milliseconds.
_MOST_SEGMENTS = 200
_FEWEST_SEGMENTS = 4


class Preview(NamedTuple):
    """Column i begins at `time[i]`. One without samples, or that marks a jump, is NaN."""

    start: float
    stop: float
    time: Floats
    low: Floats
    high: Floats
    frequencies: Floats
    power: Floats
    segments: int


def preview(channel: Channel, fs: float, start: float | None, stop: float | None) -> Preview:
    timeline = Timeline.of([channel], fs)
    first = 0 if start is None else timeline.sample_at(start)
    span = range(first, len(channel.values) if stop is None else timeline.sample_at(stop))
    if not span:
        raise InputError(
            f"There is no sample between start and stop; the channel runs from "
            f"{timeline.start:.10g} to {timeline.stop:.10g} s.",
            "start",
        )
    begins, last = timeline.time_at([span[0], span[-1]])
    with np.errstate(over="ignore", invalid="ignore"):
        spectrum = _spectrum(channel.values, timeline, span)
    return Preview(
        begins, last + 1 / fs, *_envelope(channel.values.real, timeline, span), *spectrum
    )


def _envelope(values: Floats, timeline: Timeline, span: range) -> tuple[Floats, Floats, Floats]:
    """The least and the largest sample of each column, so that no spike is lost."""
    jumps = timeline.edges[(timeline.edges > span.start) & (timeline.edges < span.stop)]
    jumps = jumps if len(jumps) <= _COLUMNS else jumps[:0]
    firsts = np.union1d(np.linspace(span.start, span.stop, _COLUMNS, False, dtype=np.int64), jumps)
    low, high = (extreme.reduceat(values[: span.stop], firsts) for extreme in (np.fmin, np.fmax))
    at = np.searchsorted(firsts, jumps)
    time = np.insert(timeline.time_at(firsts), at, timeline.time_at(jumps - 1) + 1 / timeline.fs)
    return time, np.insert(low, at, np.nan), np.insert(high, at, np.nan)


def _spectrum(values: Samples, timeline: Timeline, span: range) -> tuple[Floats, Floats, int]:
    """Welch's estimate, from the longest segments of which enough fit between the gaps."""
    nperseg = _LONGEST_SEGMENT
    while len(starts := timeline.whole_segments(span, nperseg, nperseg // 2)[0]) < _FEWEST_SEGMENTS:
        if (nperseg := nperseg // 2) < SHORTEST_SEGMENT:
            return np.empty(0), np.empty(0), 0
    starts = starts[:: -(-len(starts) // _MOST_SEGMENTS)]
    segments, window = values[starts[:, None] + np.arange(nperseg)], np.hanning(nperseg + 1)[:-1]
    frames = (segments - segments.mean(axis=1, keepdims=True)) * window
    # Without 0 Hz and Nyquist, which a real signal's spectrum does not double.
    bins = np.arange(1, nperseg // 2)
    bins, sides = (np.append(-bins[::-1], bins), 1) if np.iscomplexobj(values) else (bins, 2)
    squares = np.mean(np.abs(np.fft.fft(frames)[:, bins]) ** 2, axis=0)
    power = sides * squares / (timeline.fs * np.sum(window**2))
    return bins * timeline.fs / nperseg, power, len(starts)
