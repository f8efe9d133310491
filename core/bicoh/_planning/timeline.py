"""Where a channel's samples lie in time, and which stretches of them are unbroken."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bicoh._model.arrays import Booleans, Floats, Integers
from bicoh._model.errors import InputError
from bicoh._model.recording import Channel

_PAIRS_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class Timeline:
    """The clock of one trial, shared by all signals that were recorded in it.

    Evenly sampled run i holds samples edges[i] to edges[i + 1] and begins at times[i].
    Gap i covers samples gap_starts[i] to gap_stops[i]; a jump in time is a gap that covers none.
    Gaps may overlap.
    """

    fs: float
    edges: Integers
    times: Floats
    gap_starts: Integers
    gap_stops: Integers

    @classmethod
    def of(cls, channels: list[Channel], fs: float) -> Self:
        first = channels[0]
        edges, times = _runs(first, fs)
        finite = np.isfinite(first.values)
        for other in channels[1:]:
            other_edges, other_times = _runs(other, fs)
            if not np.array_equal(edges, other_edges) or np.any(
                abs(times - other_times) * fs > 0.5
            ):
                raise InputError(
                    f"channels {first.name!r} and {other.name!r} have different time axes, from "
                    f"{first.start:.10g} and {other.start:.10g} s; choose channels that were "
                    "recorded together.",
                    "channels",
                )
            finite &= np.isfinite(other.values)
        unbroken = cls(fs, edges, times, edges[1:-1], edges[1:-1])
        return unbroken if finite.all() else unbroken.without_samples(~finite)

    def without_samples(self, is_missing: Booleans) -> Self:
        changes = np.flatnonzero(np.diff(is_missing, prepend=False, append=False))
        return self.with_gaps(changes[::2], changes[1::2])

    def with_gaps(self, starts: ArrayLike, stops: ArrayLike) -> Self:
        starts, stops = np.append(self.gap_starts, starts), np.append(self.gap_stops, stops)
        return replace(self, gap_starts=np.sort(starts), gap_stops=np.sort(stops))

    @property
    def start(self) -> float:
        return float(self.times[0])

    @cached_property
    def stop(self) -> float:
        return float(self.time_at(self.edges[-1]))

    @property
    def runs_forward(self) -> bool:
        jumps = self.edges[1:-1]
        return not len(jumps) or bool(np.all(self.times[1:] > self.time_at(jumps - 1)))

    def time_at(self, sample: ArrayLike) -> Floats:
        run = np.searchsorted(self.edges[:-1], sample, side="right") - 1
        return np.asarray(self.times[run] + (np.asarray(sample) - self.edges[run]) / self.fs)

    def ticks_at(self, samples: Integers) -> Floats:
        """The time since the start, in sample periods. It is exact within a run."""
        run = np.searchsorted(self.edges[:-1], samples, side="right") - 1
        return np.asarray((self.times[run] - self.start) * self.fs + (samples - self.edges[run]))

    def sample_at(self, time: float) -> int:
        """The nearest sample; for a time within a jump, the first one after it."""
        if time >= self.stop:
            return int(self.edges[-1])
        run = max(int(np.searchsorted(self.times, time, side="right")) - 1, 0)
        offset = round(max(time - float(self.times[run]), 0) * self.fs)
        return min(int(self.edges[run]) + offset, int(self.edges[run + 1]))

    def samples_at(self, times: Floats) -> Integers:
        """As `sample_at`, for many times."""
        return np.where(times >= self.stop, self.edges[-1], self.samples_within(times, times)[0])

    def samples_within(self, starts: Floats, stops: Floats) -> tuple[Integers, Integers]:
        """For each stretch of time, its first sample and the one after its last, both rounded."""
        ends = []
        for times, after in ((starts, 0), (stops, 1)):
            run = np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)
            samples = self.edges[run] + np.rint((times - self.times[run]) * self.fs) + after
            ends.append(samples.clip(self.edges[run], self.edges[run + 1]).astype(np.int64))
        return ends[0], ends[1]

    def stretches(self, span: range) -> list[range]:
        """The parts of `span` between its gaps."""
        firsts = np.maximum(np.append(0, self.gap_stops), span.start).tolist()
        stops = np.minimum(np.append(self.gap_starts, span.stop), span.stop).tolist()
        return [range(*ends) for ends in zip(firsts, stops, strict=True) if ends[0] < ends[1]]

    def whole_segments(self, span: range, nperseg: int, hop: int) -> tuple[Integers, int]:
        """Where the segments in `span` start, less those that touch a gap; and how many do.

        Segments step evenly past missing samples, and start afresh after a jump in time.
        """
        stop = span.stop - nperseg + 1
        if not len(self.gap_starts):
            return np.arange(span.start, stop, hop), 0
        jumps = self.edges[(self.edges > span.start) & (self.edges < stop)]
        firsts = np.append(span.start, jumps)
        counts = np.maximum(-((firsts - np.append(jumps, stop)) // hop), 0)
        starts = np.repeat(firsts - hop * (counts.cumsum() - counts), counts)
        starts += hop * np.arange(len(starts))
        begun = np.searchsorted(self.gap_starts, starts + nperseg, side="left")
        ended = np.searchsorted(self.gap_stops, starts, side="right")
        return starts[begun == ended], int(np.count_nonzero(begun != ended))

    def count_segments(self, starts: Integers, stops: Integers, nperseg: int, hop: int) -> Integers:
        """How many `whole_segments` would keep and skip in each of many spans, shape (spans, 2)."""
        spans = np.array([starts, stops - nperseg + 1])
        between_gaps = np.array(
            [np.append(0, self.gap_stops), np.append(self.gap_starts, self.edges[-1]) - nperseg + 1]
        )
        kept = self._count_starts(spans, between_gaps[:, between_gaps[0] < between_gaps[1]], hop)
        every = self._count_starts(spans, np.array([self.edges[:-1], self.edges[1:]]), hop)
        return np.column_stack([kept, every - kept])

    def _count_starts(self, spans: Integers, places: Integers, hop: int) -> Integers:
        """Both hold the begins and ends of ranges in which segments may start. Places ascend."""
        runs = self.edges[np.searchsorted(self.edges, places[0], side="right") - 1]
        first = np.searchsorted(places[1], spans[0], side="right")
        sizes = np.maximum(np.searchsorted(places[0], spans[1]) - first, 0)
        counts = np.zeros(len(sizes), np.int64)
        for some in np.array_split(np.arange(len(sizes)), 1 + sizes.sum() // _PAIRS_AT_ONCE):
            # Each span is paired with every place that it overlaps.
            span = np.repeat(some, sizes[some])
            place = first[span] + np.arange(len(span)) - np.searchsorted(span, span)
            origin = np.maximum(spans[0, span], runs[place])
            begin = np.maximum(spans[0, span], places[0, place])
            end = np.minimum(spans[1, span], places[1, place])
            np.add.at(counts, span, np.maximum((origin - begin) // hop - (origin - end) // hop, 0))
        return counts


def _runs(channel: Channel, fs: float) -> tuple[Integers, Floats]:
    edges = np.array([0, *(index for index, _ in channel.jumps), len(channel.values)])
    elapsed = np.array([0.0, *(time - channel.start for _, time in channel.jumps)])
    # A rate that overrides the file's stretches the file's whole time axis, jumps included.
    return edges, channel.start + elapsed * ((channel.fs or 1.0) / fs)
