"""Everything that can be checked and decided before any spectrum is computed."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bicoh._model.arrays import Floats
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters
from bicoh._model.recording import Channel, Recording, state_of
from bicoh._planning.channels import choose_channels, common_rate
from bicoh._planning.domain import AXIS_NAMES, Domain, make_domain
from bicoh._planning.levels import check_level
from bicoh._planning.null_costs import NullCosts, null_costs
from bicoh._planning.segments import Segmentation, segment
from bicoh._planning.timeline import Timeline

SPECTROGRAM_COLUMNS = 512
# About 12 GiB of result.
_MOST_CELLS = 2**28
# Four real maps, the complex polyspectrum and the mask.
_BYTES_PER_CELL = 4 * 8 + 16 + 1
# The real part, the imaginary part and the amplitude; and the most segments that pad a row.
_BYTES_PER_COEFFICIENT, _PADDING = 3 * 8, 8
# A block holds this many bins unless that is too slow to cancel, or too little for a call.
_BLOCK_BINS = 4096
_SHORTEST_BLOCK_SECONDS, _LONGEST_BLOCK_SECONDS = 0.004, 0.1
# Measured on one core: the transform of a sample, and the set-up of a map and of each trial.
_SAMPLE_SECONDS, _MAP_SECONDS, _TRIAL_SECONDS = 1e-8, 1e-3, 1e-4
# A given rate this near to the file's is taken as its rounded value, and gets no warning.
_SAME_RATE = 0.01


class Tile(NamedTuple):
    """A range of blocks. A block is a fixed run of one map's bins, and is always computed whole."""

    first: int
    stop: int


@dataclass(frozen=True, eq=False)
class Plan:
    """A checked analysis. `signals[s][t]` holds the samples of signal s in trial t."""

    parameters: Parameters
    warnings: tuple[str, ...]
    signals: list[list[Floats]]
    segmentation: Segmentation
    domain: Domain
    fs: float
    null_costs: NullCosts

    @property
    def rounds(self) -> int:
        """A corrected level is known only once every p-value is, so b_critical takes a second."""
        return 1 if self.parameters.multiple_testing == "none" else 2

    @cached_property
    def block_bins(self) -> int:
        bins = max(_BLOCK_BINS, _SHORTEST_BLOCK_SECONDS / self._bin_seconds)
        return math.ceil(min(bins, _LONGEST_BLOCK_SECONDS / self._bin_seconds))

    @property
    def blocks_per_map(self) -> int:
        return -(-self.domain.size // self.block_bins)

    @property
    def block_count(self) -> int:
        return self.blocks_per_map * self.segmentation.maps

    @property
    def seconds(self) -> float:
        """A rough cost on one core, for cutting tiles and for limits."""
        layout = self.segmentation
        per_segment = _SAMPLE_SECONDS * layout.nperseg * len(self.signals)
        overhead = _MAP_SECONDS + _TRIAL_SECONDS * len(layout.spans)
        one_map = overhead + layout.most * per_segment + self.domain.size * self._bin_seconds
        return self.rounds * layout.maps * one_map + layout.in_whole_range * per_segment

    @property
    def working_bytes(self) -> int:
        """The memory that the spectra and the random draws take while a tile or the merge runs."""
        layout = self.segmentation
        count = self.domain.grid.rows * len(self.signals) * (layout.in_whole_range + _PADDING)
        return count * _BYTES_PER_COEFFICIENT + self.null_costs.working_bytes(layout.most)

    @property
    def result_bytes(self) -> int:
        layout = self.segmentation
        spectrogram = self.domain.grid.rows * min(layout.in_whole_range, SPECTROGRAM_COLUMNS) * 8
        return math.prod(self.domain.shape) * layout.maps * _BYTES_PER_CELL + spectrogram

    def tiles(self, seconds: float) -> list[Tile]:
        """Cut one round into tiles of equal size, each costing at most about `seconds`."""
        blocks = self.block_count
        count = min(math.ceil(self.seconds / self.rounds / seconds), blocks)
        return [Tile(blocks * i // count, blocks * (i + 1) // count) for i in range(count)]

    def coordinates(self, window: int, position: int) -> dict[str, Any]:
        """Where a bin lies: `time`, `f1`, `f2` and `f3`, as far as the result has those axes."""
        *leading, _ = self.domain.grid_rows(slice(position, position + 1))
        centres = self.segmentation.window_centres
        hertz = self.domain.grid.hertz(leading)[:, 0].tolist()
        place = dict(zip(AXIS_NAMES, hertz, strict=False))
        return place if centres is None else place | {"time": float(centres[window])}

    def block(self, block: int) -> tuple[int, slice]:
        """A block's map, and its bins there."""
        window, position = divmod(block, self.blocks_per_map)
        return window, slice(position * self.block_bins, (position + 1) * self.block_bins)

    @property
    def _bin_seconds(self) -> float:
        return self.null_costs.bin_seconds(self.segmentation.most)


def make_plan(recording: Recording, parameters: Parameters) -> Plan:
    """Check the parameters against the signal and resolve their defaults, or raise InputError."""
    names = [channel.name for channel in recording.channels]
    states = [channel.state for channel in recording.channels]
    chosen, skipped = choose_channels(names, states, parameters)
    distinct = list(dict.fromkeys(chosen))
    channels = [recording.channels[i] for i in distinct]
    fs = common_rate(channels, parameters)
    trials = [[channel] for channel in channels] if parameters.trials else [channels]
    layout, resolved, time_warnings = segment([Timeline.of(t, fs) for t in trials], parameters)
    _check_variation(trials, layout)
    resolved |= {"fs": fs, "channels": tuple(names[i] for i in chosen)}
    # Only the analysis's own fields: the service passes a subclass that has more.
    fields: dict[str, Any] = {name: getattr(parameters, name) for name in Parameters.model_fields}
    fields.update(resolved)
    parameters = Parameters.model_construct(**fields)
    domain, range_warnings = make_domain(parameters)
    costs = null_costs(parameters)
    _check_size(domain, layout)
    costs.check_size(layout.most)
    check_level(parameters, domain.size * layout.maps)
    warnings = [
        *recording.warnings,
        *(warning for channel in channels for warning in channel.warnings),
        *_overridden_rate(channels[0], fs),
        *skipped,
        *time_warnings,
        *range_warnings,
    ]
    signals = [
        [np.ascontiguousarray(c.values) for c in signal] for signal in zip(*trials, strict=True)
    ]
    return Plan(parameters, tuple(dict.fromkeys(warnings)), signals, layout, domain, fs, costs)


def _overridden_rate(channel: Channel, fs: float) -> list[str]:
    if channel.fs is None or math.isclose(channel.fs, fs, rel_tol=_SAME_RATE):
        return []
    return [f"fs={fs:.10g} overrides the signal's own rate of {channel.fs:.10g} Hz."]


def _check_variation(trials: list[list[Channel]], layout: Segmentation) -> None:
    """A channel that varies may still be flat within the chosen time range."""
    for signal in zip(*trials, strict=True):
        if all(
            len(span) < len(channel.values)
            and state_of(channel.values[span.start : span.stop]) != "ok"
            for channel, span in zip(signal, layout.spans, strict=True)
        ):
            raise InputError(
                f"Channel {signal[0].name!r} is constant between start and stop; "
                "choose a time range in which it varies.",
                "start",
            )


def _check_size(domain: Domain, layout: Segmentation) -> None:
    if (cells := math.prod(domain.shape) * layout.maps) > _MOST_CELLS:
        windows = ", or lengthen time_step" if layout.maps > 1 else ""
        raise InputError(
            f"nperseg={layout.nperseg} makes a result of {cells * _BYTES_PER_CELL / 2**30:.0f} "
            f"GiB; shorten it, or narrow f1_range and the other frequency ranges{windows}.",
            "nperseg",
        )
