"""Everything that can be checked and decided before any spectrum is computed."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, pairwise
from typing import ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np

from bicoh._model.arrays import Floats, Integers, Samples
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters
from bicoh._model.scopes import applies
from bicoh._planning import memory
from bicoh._planning.bands import named_bands
from bicoh._planning.domain import AXIS_NAMES, Bins, Domain, make_domain
from bicoh._planning.inputs import Inputs
from bicoh._planning.levels import check_level
from bicoh._planning.null_costs import NullCosts, null_costs
from bicoh._planning.segments import Segmentation, default_nperseg, segment, segment_warnings
from bicoh._planning.trial_ends import unused_ends

SPECTROGRAM_COLUMNS = 512
# About 12 GiB of result.
_MOST_CELLS = 2**28
# Four real maps, the complex polyspectrum and the mask.
_BYTES_PER_CELL = 4 * 8 + 16 + 1
# A scan goes no lower: the window's main lobe would cover a quarter of all frequencies.
_SHORTEST_SCANNED = 32
# A block holds up to this many bins, unless that is too slow to cancel, or too little for a call.
_BLOCK_BINS = 4096
_SHORTEST_BLOCK_SECONDS, _LONGEST_BLOCK_SECONDS = 0.01, 0.1
# Measured on one core: the transform of a sample, and the set-up of a map and of each trial.
_SAMPLE_SECONDS, _MAP_SECONDS, _TRIAL_SECONDS = 1e-8, 1e-3, 1e-4
# Beside the tiles: planning and the findings, and the screening of a sample.
_JOB_SECONDS, _SCREENING_SECONDS = 2e-3, 2e-8
# Tiles are cut for a busy machine and a bursty signal. Most take this share of that time.
_USUAL_SHARE = 0.7
# A map of fewer bins holds no band.
_SMALLEST_SEARCHED = 4
# A strict map needs the paper's p as well, and the sum over lags.
_STRICT_COST = 2

Warnings: TypeAlias = dict[Literal["signal", "segments", "ranges"], list[str]]


class Tile(NamedTuple):
    """A range of blocks. A block is a fixed run of one map's bins, and is always computed whole."""

    first: int
    stop: int


class Block(NamedTuple):
    """`resolution` is a position in `Plan.resolutions`, and `window` numbers that one's maps."""

    resolution: int
    window: int
    bins: Bins


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked analysis. `signals[s][t]` holds the samples of signal s in trial t.

    A scan's plan is that of its given or default nperseg. Its costs, blocks and tiles cover all of
    its `resolutions`.
    """

    # For messages: the option that sets the number of bins, what a bin is a mean over, and how to
    # get more of those.
    fineness: ClassVar[str] = "nperseg"
    terms: ClassVar[str] = "segments"
    finer_in_time: ClassVar[str] = "shorten nperseg"

    inputs: Inputs
    parameters: Parameters
    warnings_by_kind: Warnings
    segmentation: Segmentation
    domain: Domain
    null_costs: NullCosts
    bands: Sequence[Domain] = ()
    scanned: tuple["Plan", ...] = ()

    @property
    def signals(self) -> list[list[Samples]]:
        return self.inputs.signals

    @property
    def fs(self) -> float:
        return self.inputs.timelines[0].fs

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(chain(*self.warnings_by_kind.values())))

    @cached_property
    def searches_bands(self) -> bool:
        is_tested, size = self.parameters.null != "none", self.domain.size
        return is_tested and size >= _SMALLEST_SEARCHED and applies("bands", self.parameters)

    @property
    def ways_to_save_memory(self) -> list[str]:
        return ["lower overlap"] if self.parameters.overlap else []

    @property
    def resolutions(self) -> tuple["Plan", ...]:
        return self.scanned or (self,)

    @property
    def rounds(self) -> int:
        """A corrected level is known only once every p-value is, so b_critical takes a second."""
        return 1 if self.parameters.multiple_testing == "none" else 2

    @cached_property
    def block_bins(self) -> int:
        bins = max(_BLOCK_BINS, _SHORTEST_BLOCK_SECONDS / self._bin_seconds)
        bins = min(bins, _LONGEST_BLOCK_SECONDS / self._bin_seconds)
        # Equal blocks, and a power of two of them, keep all threads busy to the end.
        blocks = 1 << max(math.ceil(math.log2(self.domain.size / bins)), 0)
        return -(-self.domain.size // blocks)

    @property
    def block_count(self) -> int:
        return self._blocks_before[-1]

    @property
    def seconds(self) -> float:
        """A rough cost on one core, for limits. Faults and bursts add sweeps that it leaves out."""
        samples = sum(map(len, self.segmentation.spans)) * len(self.signals)
        once = _JOB_SECONDS + _SCREENING_SECONDS * samples
        return once + _USUAL_SHARE * sum(plan._seconds for plan in self.resolutions)

    def memory_bytes(self, tile_seconds: float) -> int:
        """The most that a step takes, whatever the signal holds. Its own samples come on top."""
        bins = [plan.domain.size * plan.segmentation.maps for plan in self.resolutions]
        per_second = max(n / p._seconds for n, p in zip(bins, self.resolutions, strict=True))
        in_tile = min(sum(bins), math.ceil(per_second * self.rounds * tile_seconds))
        return self.working_bytes + self.merge_bytes + memory.PER_BIN_OF_TILE * in_tile

    @property
    def working_bytes(self) -> int:
        """What grows with the signal: the coefficients, what the tests keep, and the screening."""
        spectra = max(plan._working_bytes for plan in self.resolutions)
        return memory.with_samples(spectra, self.inputs, self.segmentation.spans)

    @property
    def merge_bytes(self) -> int:
        """What grows with the result."""
        maps = [memory.of_maps(p._result_bytes, p.domain, p.segmentation) for p in self.resolutions]
        return memory.of_merge(maps, self.result_bytes, self.parameters)

    @property
    def result_bytes(self) -> int:
        return max(plan._result_bytes for plan in self.resolutions)

    def tiles(self, seconds: float) -> list[Tile]:
        """Cut one round into tiles of equal cost, each at most about `seconds`."""
        costs = np.cumsum([0, *(plan._seconds for plan in self.resolutions)])
        count = min(math.ceil(costs[-1] / self.rounds / seconds), self.block_count)
        edges = np.interp(np.linspace(0, costs[-1], count + 1), costs, self._blocks_before)
        return [Tile(*ends) for ends in pairwise(np.unique(edges.round()).astype(int).tolist())]

    def block(self, block: int) -> Block:
        resolution = bisect(self._blocks_before, block) - 1
        plan = self.resolutions[resolution]
        window, position = divmod(block - self._blocks_before[resolution], plan.blocks_per_map)
        return Block(resolution, window, plan.block_of_map(position))

    def block_of_map(self, position: int) -> Bins:
        return self.domain.bins(position * self.block_bins, (position + 1) * self.block_bins)

    def groups(self, bins: Bins) -> Iterator[Integers]:
        """These bins, in groups whose coefficients the transform can give at once."""
        yield np.arange(len(bins.cells))

    def coordinates(self, windows: Integers, bins: Bins) -> dict[str, Floats]:
        """Where bins lie: `f1`, `f2`, `f3` and `time`, as far as the result has those axes."""
        centres = self.segmentation.window_centres
        hertz = map(self.domain.grid.hertz, bins.grid_rows[:-1])
        place = dict(zip(AXIS_NAMES, hertz, strict=False))
        return place if centres is None else place | {"time": centres[windows]}

    @property
    def blocks_per_map(self) -> int:
        return -(-self.domain.size // self.block_bins)

    @cached_property
    def _blocks_before(self) -> list[int]:
        counts = (plan.blocks_per_map * plan.segmentation.maps for plan in self.resolutions)
        return [0, *accumulate(counts)]

    @property
    def _bin_seconds(self) -> float:
        segments = self.segmentation.most
        strict = _STRICT_COST if self.parameters.strict else 1
        return strict * self.null_costs.bin_seconds(segments)

    @property
    def _seconds(self) -> float:
        layout = self.segmentation
        per_segment = _SAMPLE_SECONDS * layout.nperseg * len(self.signals)
        overhead = _MAP_SECONDS + _TRIAL_SECONDS * len(layout.spans)
        one_map = overhead + layout.most * per_segment + self.domain.size * self._bin_seconds
        return self.rounds * layout.maps * one_map + layout.in_whole_range * per_segment

    @property
    def _working_bytes(self) -> int:
        layout, rows = self.segmentation, self.domain.grid.rows * len(self.signals)
        draws = self.null_costs.working_bytes(layout.most)
        return memory.of_spectra(rows, layout, self.parameters.scan) + draws

    @property
    def _result_bytes(self) -> int:
        layout = self.segmentation
        spectrogram = self.domain.grid.rows * min(layout.in_whole_range, SPECTROGRAM_COLUMNS) * 8
        return math.prod(self.domain.shape) * layout.maps * _BYTES_PER_CELL + spectrogram


def fourier_plan(inputs: Inputs) -> Plan:
    """The plan of the short-time Fourier transform."""

    def plan_at(nperseg: int | None) -> Plan:
        asked = inputs.parameters.model_copy(update={"nperseg": nperseg})
        layout, defaults, time_warnings = segment(inputs.timelines, asked)
        resolved = asked.model_copy(update=defaults)
        domain, range_warnings = make_domain(resolved)
        costs = null_costs(resolved)
        _check_size(domain, layout)
        costs.check_size(layout.most)
        check_level(resolved, domain.size * layout.maps)
        bands, band_warnings = named_bands(resolved, domain, layout.maps)
        warnings: Warnings = {
            "signal": [*inputs.warnings, *time_warnings],
            "segments": [*segment_warnings(layout), *unused_ends(layout)],
            "ranges": [*range_warnings, *band_warnings],
        }
        return Plan(inputs, resolved, warnings, layout, domain, costs, bands)

    plan = plan_at(inputs.parameters.nperseg)
    inputs.check_variation(plan.segmentation.spans)
    return _with_scan(plan, plan_at) if plan.parameters.scan else plan


def _with_scan(plan: Plan, plan_at: Callable[[int], Plan]) -> Plan:
    """The lengths depend on the signal, so a result's own parameters repeat its scan."""
    default = default_nperseg(plan.segmentation, plan.parameters.analysis)
    plans, nperseg = {plan.segmentation.nperseg: plan}, min(_SHORTEST_SCANNED, default)
    while nperseg <= 2 * default:
        # A length may leave too few segments, or no bin in the frequency ranges.
        with suppress(InputError):
            plans[nperseg] = plans.get(nperseg) or plan_at(nperseg)
        nperseg *= 2
    return replace(plan, scanned=tuple(plans[length] for length in sorted(plans)))


def _check_size(domain: Domain, layout: Segmentation) -> None:
    if (cells := math.prod(domain.shape) * layout.maps) > _MOST_CELLS:
        windows = ", or lengthen time_step" if layout.maps > 1 else ""
        raise InputError(
            f"nperseg={layout.nperseg} makes a result of {cells * _BYTES_PER_CELL / 2**30:.0f} "
            f"GiB; shorten it, or narrow f1_range and the other frequency ranges{windows}.",
            "nperseg",
        )
