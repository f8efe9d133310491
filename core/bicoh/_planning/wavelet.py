"""The plan of a wavelet analysis. Its "segments" are the times at which the wavelets are taken.

Those lie closer for higher frequencies. So bins are grouped into bands that share their times.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import ClassVar

import numpy as np

from bicoh._model.arrays import Integers
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters
from bicoh._planning import memory
from bicoh._planning.domain import AXIS_NAMES, Bins, Domain, make_domain
from bicoh._planning.grids.linear import refuse_negative
from bicoh._planning.grids.logarithmic import highest_frequency
from bicoh._planning.inputs import Inputs
from bicoh._planning.levels import check_level
from bicoh._planning.null_costs import null_costs
from bicoh._planning.plan import Plan, fourier_plan
from bicoh._planning.segments import FEW_SEGMENTS, FEWEST_SEGMENTS, Segmentation

# In standard deviations: of the longest wavelet, what is left out at each end and around gaps;
# and of the product of a bin's wavelets, the longest step in time that loses no information.
_EDGE, _STEP = 2.8, 2.5
_BANDS_IN_OCTAVE = 3
# Every hop is one of these times a power of two, so that one length of FFT serves them all.
HOP_FACTORS = 1, 3, 5, 15
_MOST_DEFAULT_OCTAVES = 10
# The coefficients of one block, at 24 bytes each; and all else that it holds, against that.
_BLOCK_BYTES, _BESIDE_COEFFICIENTS = 3 * 2**26, 1.5
# Measured on one core: a coefficient, and the set-up of a row.
_COEFFICIENT_SECONDS, _ROW_SECONDS = 3e-8, 2e-5
# A row of this many times is too long for the processor's cache, which doubles the cost of each.
_UNCACHED_TIMES = 2**20


@dataclass(frozen=True, eq=False)
class _Times(Segmentation):
    """Those of the fastest band. `nperseg` is the stretch that the longest wavelet covers."""

    shortest_hop: int

    @property
    def hop(self) -> int:
        return self.shortest_hop


@dataclass(frozen=True, eq=False)
class WaveletPlan(Plan):
    """`spectra` is the plan of the power spectrum and the spectrogram."""

    fineness: ClassVar[str] = "voices"
    terms: ClassVar[str] = "time steps"
    finer_in_time: ClassVar[str] = "raise the low end of the frequency ranges"

    spectra: Plan = field(kw_only=True)

    @property
    def ways_to_save_memory(self) -> list[str]:
        return []

    def hop_of(self, bins: Bins) -> int:
        """Of bins in one band."""
        return _hop(self.domain, self.parameters, int(_bands(self.domain, bins)[0]))

    def groups(self, bins: Bins) -> Iterator[Integers]:
        """By band, and in a long signal so few that their coefficients fit into a block."""
        bands, layout = _bands(self.domain, bins), self.segmentation
        for band in np.unique(bands):
            some = np.flatnonzero(bands == band)
            times = layout.most * layout.hop / _hop(self.domain, self.parameters, band)
            most = _BLOCK_BYTES / (24 * times * len(self.signals))
            if self.domain.grid.rows <= most:
                yield some
                continue
            # In the order of the lowest frequency, neighbours share the most rows.
            some = some[np.argsort(np.min(bins.grid_rows, axis=0)[some], kind="stable")]
            first, rows = 0, set[int]()
            for n, its_rows in enumerate(np.transpose(bins.grid_rows)[some].tolist()):
                if rows and len(rows.union(its_rows)) > most:
                    yield some[first:n]
                    first, rows = n, set()
                rows.update(its_rows)
            yield some[first:]

    def block_of_map(self, position: int) -> Bins:
        return self._blocks[position]

    @property
    def blocks_per_map(self) -> int:
        return len(self._blocks)

    @cached_property
    def _blocks(self) -> list[Bins]:
        every = self.domain.bins_at(np.flatnonzero(self.domain.inside()))
        return [self.domain.bins_at(every.cells[some]) for some in self.groups(every)]

    @cached_property
    def _sizes(self) -> list[tuple[int, int, int]]:
        """The bins, rows and times of each block."""
        samples = self.segmentation.most * self.segmentation.hop
        return [
            (
                len(b.cells),
                len(np.unique(b.grid_rows)) * len(self.signals),
                samples // self.hop_of(b),
            )
            for b in self._blocks
        ]

    @property
    def _seconds(self) -> float:
        each = _COEFFICIENT_SECONDS * (1 + self.parameters.strict)
        one_map = sum(
            bins * self.null_costs.bin_seconds(times)
            + rows * (_ROW_SECONDS + times * each * min(1 + times / _UNCACHED_TIMES, 2))
            for bins, rows, times in self._sizes
        )
        return self.rounds * self.segmentation.maps * one_map

    @property
    def _working_bytes(self) -> int:
        per_coefficient = math.ceil(memory.PER_COEFFICIENT * (1 + _BESIDE_COEFFICIENTS))
        block = max(
            times * (rows * per_coefficient + memory.PER_TIME_STEP)
            for _, rows, times in self._sizes
        )
        draws = self.null_costs.working_bytes(self.segmentation.most)
        return block + draws + self.spectra._working_bytes


def wavelet_plan(inputs: Inputs) -> WaveletPlan:
    parameters = inputs.parameters
    of_wavelets = ("transform", "cycles", "voices", "f1_range", "f2_range", "multiple_testing")
    plain = {name: Parameters.model_fields[name].default for name in of_wavelets}
    spectra = fourier_plan(inputs.with_options(plain | {"null": "exact"}))
    if spectra.parameters.iq:
        raise InputError(
            "transform='wavelet' does not apply to a complex signal; use 'stft'.", "transform"
        )
    for name in ("f1_range", "f2_range"):
        refuse_negative(name, getattr(parameters, name))
    own = {name: getattr(parameters, name) for name in (*of_wavelets, "null")}
    # A wavelet is much wider than a line, whose memory would otherwise flag whole octaves.
    strict = parameters.null != "none"
    resolved = spectra.parameters.model_copy(update=own | {"nperseg": None, "strict": strict})
    resolved = resolved.model_copy(update=_ranges(resolved, spectra))
    domain, range_warnings = make_domain(resolved)
    lowest = float(domain.grid.hertz(min(axis.start for axis in domain.axes)))
    top = int(_bands(domain, domain.bins_at(np.flatnonzero(domain.inside()))).min())
    covered = math.ceil(_covered_seconds(resolved) / lowest * spectra.fs)
    times = {each.name: getattr(spectra.segmentation, each.name) for each in fields(Segmentation)}
    times["nperseg"] = covered
    layout = _Times(**times, shortest_hop=_hop(domain, resolved, top))
    if layout.most * layout.hop < FEWEST_SEGMENTS * layout.nperseg / _EDGE:
        name = f"{AXIS_NAMES[np.argmin([axis.start for axis in domain.axes])]}_range"
        raise InputError(
            f"{name} starts at {lowest:.4g} Hz. The wavelet at that frequency is "
            f"{layout.nperseg / spectra.fs:.4g} s long, and the signal has too little data without "
            f"gaps for it; raise the lower limit of {name}, reduce cycles, or "
            f"{'lengthen time_window' if parameters.time_window else 'give a longer signal'}.",
            name,
        )
    costs = null_costs(resolved)
    costs.check_size(layout.most)
    check_level(resolved, domain.size * layout.maps)
    warnings = spectra.warnings_by_kind.copy()
    warnings["segments"], warnings["ranges"] = list(_warnings(layout)), range_warnings
    return WaveletPlan(inputs, resolved, warnings, layout, domain, costs, spectra=spectra)


def _covered_seconds(parameters: Parameters) -> float:
    """By the wavelet of 1 Hz."""
    return 2 * _EDGE * parameters.cycles / (2 * math.pi)


def _ranges(parameters: Parameters, spectra: Plan) -> dict[str, tuple[float, float]]:
    """By default the longest wavelet fits ten times into the signal, and twice into a stretch."""
    layout = spectra.segmentation
    spans = layout.spans_of(int(layout.counts[:, 0].argmax()))
    stretches = (line.stretches(span) for line, span in zip(layout.timelines, spans, strict=True))
    lengths = np.sort([len(stretch) for of_trial in stretches for stretch in of_trial])
    typical = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)]
    seconds = min(lengths.sum() / (FEW_SEGMENTS + 1), typical / 2) / spectra.fs
    highest = highest_frequency(spectra.fs, parameters.cycles)
    lowest = max(_covered_seconds(parameters) / seconds, highest / 2**_MOST_DEFAULT_OCTAVES)
    # A short signal still gets its top two octaves, and a warning.
    lowest, ranges = min(float(lowest), highest / 4), {}
    for name in ("f1_range", "f2_range")[: 1 if parameters.analysis == "coherence" else 2]:
        low, high = getattr(parameters, name) or (0, highest)
        ranges[name] = low or min(lowest, high / 2 or lowest), high or lowest
        # The default f2 must reach down to f1.
        lowest = min(lowest, ranges[name][0])
    return ranges


def _bands(domain: Domain, bins: Bins) -> Integers:
    """Counted down from the top of the grid, by a bin's highest leading frequency."""
    grid = domain.grid
    octaves = np.log2(grid.hertz(grid.rows - 1) / grid.hertz(np.max(bins.grid_rows[:-1], axis=0)))
    return np.asarray(octaves * _BANDS_IN_OCTAVE + 1e-9).astype(np.int64)


def _hop(domain: Domain, parameters: Parameters, band: int) -> int:
    """Short enough for any bin that the band could hold, so it does not depend on the ranges."""
    top = float(domain.grid.hertz(domain.grid.rows - 1))
    high = top * 2 ** (-band / _BANDS_IN_OCTAVE)
    low = min(high, top - high) if len(domain.axes) == 2 else 0
    sigma = parameters.cycles / (2 * math.pi * math.hypot(high, low, high + low))
    most = max(_STEP * sigma * (parameters.fs or 0), 1)
    return max(f << int(math.log2(most / f)) for f in HOP_FACTORS if f <= most)


def _warnings(layout: Segmentation) -> Iterator[str]:
    kept, skipped = layout.counts.sum(axis=0)
    if skipped:
        share = skipped / (kept + skipped)
        yield f"{share:.1%} of the time steps are near a gap and were left out."
    if empty := layout.maps - layout.usable_maps:
        yield (
            f"{empty} of {layout.maps} time windows have too little data without gaps for the "
            "longest wavelet, so their maps are empty."
        )
    if layout.separate_segments < FEW_SEGMENTS:
        yield (
            f"The signal is only {layout.separate_segments:.2g} times as long as the longest "
            "wavelet, so coupling at the lowest frequencies may be missed."
        )
