"""The analysed samples of all trials as one row, with NaN after each unbroken piece."""

import numpy as np

from bicoh._model.arrays import Floats, Integers, Samples
from bicoh._planning.segments import Segmentation

# The usual step of a piece is the mean of its steps, once those of spikes are trimmed.
_TRIMMINGS, _LARGEST_USUAL, _FEWEST_STEPS = 4, 4, 32
# Pieces whose usual steps differ by this factor cannot share an autoregression as they are.
_OTHER_GAIN = 3


class Pieces:
    """Piece i lies at edges[i] to edges[i + 1] - 1 of the row."""

    def __init__(self, layout: Segmentation) -> None:
        self._layout = layout
        self._stretches = [
            (trial, stretch)
            for trial, (line, span) in enumerate(zip(layout.timelines, layout.spans, strict=True))
            for stretch in (line.stretches(span) if len(line.gap_starts) else [span])
        ]
        columns = [(trial, each.start, len(each) + 1) for trial, each in self._stretches]
        self._trials, self._firsts, lengths = np.transpose(columns)
        self.edges = np.append(0, lengths.cumsum())

    def joined(self, trials: list[Samples]) -> Samples:
        """One piece is not copied."""
        parts = [trials[trial][each.start : each.stop] for trial, each in self._stretches]
        gap = np.array([np.nan * parts[0].dtype.type(1)])
        return parts[0] if len(parts) == 1 else np.concatenate([y for x in parts for y in (x, gap)])

    def locate(self, places: Integers) -> tuple[Integers, Integers]:
        """The trial of each place, and its index there."""
        pieces = np.searchsorted(self.edges, places, "right") - 1
        return self._trials[pieces], self._firsts[pieces] + places - self.edges[pieces]

    def times(self, trial: int, places: Integers) -> Floats:
        return self._layout.timelines[trial].time_at(self.locate(places)[1])

    def holds_segment(self, piece: int, skipped: int) -> bool:
        """Whether it still does without its first samples."""
        (trial, stretch), layout = self._stretches[piece], self._layout
        first = stretch.start + skipped
        return (
            first + (layout.spans[trial].start - first) % layout.hop + layout.nperseg
            <= stretch.stop
        )


def gains_of(x: Floats, edges: Integers, quantum: float) -> Floats | None:
    """For each sample, the usual step of its piece. None if the pieces are alike."""
    lengths = np.diff(edges)
    if np.count_nonzero(is_long := lengths > _FEWEST_STEPS) < 2:
        return None
    steps = np.abs(np.diff(x, append=np.nan))
    np.fmax(steps, 0, out=steps)
    for _ in range(_TRIMMINGS):
        usual = np.maximum(np.add.reduceat(steps, edges[:-1]) / lengths, quantum)
        if not usual[is_long].max() > _OTHER_GAIN * usual[is_long].min():
            return None
        np.minimum(steps, np.repeat(_LARGEST_USUAL * usual, lengths), out=steps)
    return np.repeat(np.where(is_long, usual, np.median(usual[is_long])), lengths)
