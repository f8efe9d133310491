"""Runs a comparison. A step measures some recordings, and a merge tests what they have measured.

If bursts may hide a difference or cause it, the merge adds a second round of steps. Any process
may do any step, and may do it twice.
"""

import hashlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property, partial
from itertools import compress, pairwise

import numpy as np
from pydantic import BaseModel

from bicoh._comparing.contrast import Side, beyond_chance
from bicoh._comparing.estimates import Estimates
from bicoh._comparing.findings import Differences
from bicoh._comparing.two_groups import TwoGroups
from bicoh._comparing.two_recordings import TwoRecordings
from bicoh._model.arrays import Floats, Part
from bicoh._model.comparison import (
    ComparedRecording,
    Comparison,
    ComparisonSuggestion,
    ComparisonSummary,
    ComparisonVerdict,
)
from bicoh._model.comparison_options import ComparisonParameters, has_groups
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters
from bicoh._planning.comparison import Matched, Recordings, coarser, named_warnings, plan_comparison
from bicoh._planning.plan import Plan
from bicoh._planning.segments import FEW_SEGMENTS
from bicoh._report.comparison import Causes, Reason, design_warnings, verdict_text
from bicoh._report.faults import fault_warnings
from bicoh._run.assemble import input_digest
from bicoh._run.engine import START, Stages
from bicoh._run.sweep import Progress, Shelf
from bicoh._screening import Screening, screen

# A recording is measured as asked, and with each of these options where it could matter.
_ASKED, _CLEAN, _LIMITED, _HAGIHIRA = "asked", "clean", "limit_bursts", "hagihira"
_MERGE = "merge"


class _Start(BaseModel):
    parameters: ComparisonParameters
    common: Parameters
    warnings: tuple[str, ...]
    tiles: list[tuple[int, int]]
    nperseg_tried: tuple[int | None, ...]
    coarser: "_Start | None" = None


class _Screened(BaseModel):
    """`is_repaired` says that there is a measurement with `clean` beside the one asked for."""

    recording: ComparedRecording
    digest: str
    is_short: bool
    is_repaired: bool
    is_beyond_repair: bool
    has_bursts: bool


def _as_part(record: BaseModel) -> Part:
    return {"json": np.frombuffer(record.model_dump_json().encode(), np.uint8)}


class ComparisonEngine:
    """`progress` gets the share of the whole job that this call has done. Raise in it to cancel."""

    def __init__(self, recordings: Recordings) -> None:
        self._recordings = recordings

    def run(self, progress: Progress = None, threads: int = 1) -> Comparison:
        """Do the whole job in this process."""
        return _Run(self._recordings, self._plan(np.inf), {}, progress).whole(threads)

    def start(self, shelf: Shelf, tile_seconds: float, progress: Progress) -> Comparison | Stages:
        start = self._plan(tile_seconds)
        if len(start.tiles) == 1:
            return _Run(self._recordings, start, {}, progress).whole(1)
        shelf[START] = _as_part(start)
        return _stages(_ASKED, start)

    def do(self, step: str, shelf: Shelf, progress: Progress = None) -> Comparison | Stages:
        start = _Start.model_validate_json(shelf[START]["json"].tobytes())
        run, (name, own_step) = _Run(self._recordings, start, shelf, progress), step.split("/")
        if own_step == _MERGE:
            merged = run.merge(name)
            return _stages(merged, start) if isinstance(merged, str) else merged
        run.measure(name, range(*map(int, own_step.split(":"))), 1)
        return []

    def _plan(self, tile_seconds: float) -> _Start:
        first = plan_comparison(self._recordings)
        plans = [first, *filter(None, [coarser(self._recordings, first)])]
        # Recordings share a step while they are short. A long one gets its own.
        numbers = np.floor(np.cumsum([plan.seconds for plan in first.plans]) / tile_seconds)
        edges = [0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(numbers)]
        start = None
        for plan in reversed(plans):
            start = _Start(
                parameters=plan.parameters,
                common=plan.matched.options,
                warnings=plan.warnings,
                tiles=list(pairwise(edges)),
                nperseg_tried=tuple(each.parameters.nperseg for each in plans),
                coarser=start,
            )
        assert start is not None
        return start


def _stages(name: str, start: _Start) -> Stages:
    return [[f"{name}/{first}:{stop}" for first, stop in start.tiles], [f"{name}/{_MERGE}"]]


def _shows_a_difference(result: Comparison) -> bool:
    """As it is, or with the options that it suggests."""
    return (result.summary.suggestion or result.summary).verdict == "different"


class _Run:
    def __init__(
        self, recordings: Recordings, start: _Start, shelf: Shelf, progress: Progress
    ) -> None:
        self._recordings, self._start, self._shelf = recordings, start, shelf
        self._parameters, self._matched = start.parameters, Matched(start.common)
        self._numbers, self._progress, self._done = range(len(recordings.names)), progress, 0

    def whole(self, threads: int) -> Comparison:
        merged: Comparison | str = _ASKED
        while isinstance(merged, str):
            self.measure(merged, self._numbers, threads)
            merged = self.merge(merged)
        return merged

    def measure(self, name: str, numbers: range, threads: int) -> None:
        def measure_one(number: int) -> None:
            with self._recordings.blamed(number):
                if name == _ASKED:
                    self._screen_and_measure(number)
                else:
                    self._keep(name, number, self._estimates(name, number))

        pool = ThreadPoolExecutor(threads)
        try:
            for _ in (pool.map if threads > 1 else map)(measure_one, numbers):
                self._done += name == _ASKED
                self._alive()
        finally:
            pool.shutdown(cancel_futures=True)

    def _alive(self) -> None:
        if self._progress:
            self._progress(self._done / len(self._numbers))

    def _screen_and_measure(self, number: int) -> None:
        as_it_is = self._matched.plan_of(self._recordings.inputs(number))
        screening, clean = screen(as_it_is), self._parameters.clean
        plan, is_beyond_repair = as_it_is, screening.is_beyond_repair
        is_repaired = screening.has_repairs and not clean
        if screening.has_repairs:
            self._shelf[f"repairs/{number}"] = screening.as_part()
            try:
                repaired = self._matched.plan_of(screening.repaired(as_it_is.inputs))
            except InputError:
                if clean:
                    raise
                is_repaired, is_beyond_repair = False, True
            plan = repaired if clean else plan
        if is_repaired:
            self._keep(_CLEAN, number, Estimates(repaired, self._matched, self._alive))
        part = self._keep(_ASKED, number, Estimates(plan, self._matched, self._alive))
        record = _Screened(
            recording=self._described(number, plan, screening),
            digest=input_digest(as_it_is),
            is_short=plan.segmentation.separate_segments < FEW_SEGMENTS,
            is_repaired=is_repaired,
            is_beyond_repair=is_beyond_repair,
            has_bursts=bool(part["has_bursts"]),
        )
        self._shelf[f"screened/{number}"] = _as_part(record)

    def _described(self, number: int, plan: Plan, screening: Screening) -> ComparedRecording:
        return ComparedRecording(
            name=self._recordings.names[number],
            side="a" if number < len(self._parameters.a) else "b",
            channels=tuple(map(str, plan.parameters.channels or ())),
            segments=plan.segmentation.most,
            faults=screening.faults,
            **{name: getattr(plan.parameters, name) for name in ("start", "stop", "fs", "nperseg")},
        )

    def _keep(self, name: str, number: int, estimates: Estimates) -> Part:
        part = estimates.as_part()
        if has_groups(self._parameters):  # Hundreds must fit in memory.
            part["b"], part["phase"] = (
                part["b"].astype(np.float32),
                part["phase"].astype(np.float16),
            )
            del part["variance"]
        if name != _ASKED:  # Only its p-values are used.
            del part["phase"]
        self._shelf[f"{name}/{number}"] = part
        return part

    def _estimates(self, name: str, number: int) -> Estimates:
        """Of a recording that has been screened. Bursts are limited after the repair."""
        inputs, record = self._recordings.inputs(number), self._screened(number)
        has_repairs = any(fault.replaced or fault.left_out for fault in record.recording.faults)
        if has_repairs if self._parameters.clean else record.is_repaired and name != _ASKED:
            inputs = Screening.of_part(self._shelf[f"repairs/{number}"]).repaired(inputs)
        if name == _LIMITED:
            inputs = inputs.with_options({_LIMITED: True})
        return Estimates(
            self._matched.plan_of(inputs), self._matched, self._alive, name == _HAGIHIRA
        )

    def _screened(self, number: int) -> _Screened:
        return _Screened.model_validate_json(self._shelf[f"screened/{number}"]["json"].tobytes())

    @cached_property
    def _records(self) -> list[_Screened]:
        return [*map(self._screened, self._numbers)]

    def _parts(self, name: str, numbers: range) -> Iterator[Part]:
        for number in numbers:
            self._alive()
            is_unchanged = name == _CLEAN and not self._records[number].is_repaired
            yield self._shelf[f"{_ASKED if is_unchanged else name}/{number}"]

    def _test(self, name: str) -> Differences:
        first, groups = len(self._parameters.a), has_groups(self._parameters)
        halves = self._numbers[:first], self._numbers[first:]
        sides = [Side.of(self._parts(name, half), groups) for half in halves]
        parts: Callable[[], Iterator[Part]] = partial(self._parts, name, self._numbers)
        test: TwoGroups | TwoRecordings
        if groups:
            test = TwoGroups(sides, parts, self._parameters.paired, self._alive)
        else:
            estimates = cache(partial(self._estimates, name))
            segments = [record.recording.segments for record in self._records]
            test = TwoRecordings(
                sides, [*parts()], segments, lambda n, *places: estimates(n).jackknife(*places)
            )
        return Differences(self._matched, sides, test, len(self._start.nperseg_tried))

    def merge(self, last_round: str) -> Comparison | str:
        """The result, or the name of the round that it still needs."""
        found = self._test(_ASKED)
        if not found.tested:
            raise InputError(
                "The chosen frequencies hold only rounding error in some recording; choose other "
                "channels or ranges.",
                "channels",
            )
        reason, suggestion = self._heed_faults(found)
        if not found.is_decidable:
            reason = "few recordings"
        if not reason and self._has_bursts:
            # Bursts may hide a difference. Those that scale the whole signal may also cause one,
            # since they lower b, but not in Hagihira's normalisation.
            needed = _HAGIHIRA if found.is_different else _LIMITED
            if last_round != needed:
                return needed
            other = self._test(needed)
            if found.is_different:
                found.doubt(other, both_ways=False)
                reason = None if found.is_different else "only bursts"
            elif other.is_different:
                found.doubt(other)
                reason, suggestion = "bursts", self._suggestion(other, limit_bursts=True)
        if not (reason or found.is_different) and self._is_too_short:
            reason = "few segments"
        result = self._assemble(found, reason, suggestion)
        if self._start.coarser and not _shows_a_difference(result):
            # It has a sixteenth of the bins, and needs no steps of its own.
            run = _Run(self._recordings, self._start.coarser, {}, lambda _: self._alive())
            if _shows_a_difference(coarser_result := run.whole(1)):
                return coarser_result
        return result

    def _heed_faults(self, found: Differences) -> tuple[Reason | None, ComparisonSuggestion | None]:
        """Take the differences that rest on a fault out of `found`."""
        reason: Reason | None = None
        was_different, suggestion = found.is_different, None
        if any(record.is_repaired for record in self._records):
            found.doubt(repaired := self._test(_CLEAN))
            if not was_different == found.is_different == repaired.is_different:
                reason, suggestion = "faults", self._suggestion(repaired)
        if any(record.is_beyond_repair for record in self._records):
            reason = "faults" if found.is_different else reason
            found.doubt()
        return reason, suggestion

    def _suggestion(self, other: Differences, **options: bool) -> ComparisonSuggestion:
        if any(record.is_repaired for record in self._records):
            options = {_CLEAN: True} | options
        verdict: ComparisonVerdict = "different" if other.is_different else "none"
        return ComparisonSuggestion(options=options, verdict=verdict, p_value=other.p_value)

    @property
    def _has_bursts(self) -> bool:
        return not self._parameters.limit_bursts and any(each.has_bursts for each in self._records)

    @property
    def _is_too_short(self) -> bool:
        return not has_groups(self._parameters) and any(each.is_short for each in self._records)

    def _band_values(self) -> Floats:
        bands, values = slice(len(self._matched.cells), None), []
        for part in self._parts(_ASKED, self._numbers if self._matched.bands else range(0)):
            b, chance = part["b"][bands], part["chance"][bands]
            if has_groups(self._parameters):
                b = np.sqrt(np.maximum(beyond_chance(b, chance)[0], 0))
            values.append(b)
        return np.transpose(values)

    def _assemble(
        self, found: Differences, reason: Reason | None, suggestion: ComparisonSuggestion | None
    ) -> Comparison:
        arrays, (count, differences) = found.arrays(), found.places()
        recordings = tuple(record.recording for record in self._records)
        summary = ComparisonSummary(
            verdict="undecided" if reason else "different" if found.is_different else "none",
            verdict_text="",
            p_value=found.p_value,
            differences=differences,
            differences_found=count,
            bands=found.bands(self._band_values(), self._is_too_short),
            recordings=recordings,
            suggestion=suggestion,
            frequency_resolution=self._matched.domain.grid.resolution,
            nperseg_tried=self._start.nperseg_tried,
            bins_tested=found.tested,
            bins_coupled=len(found.coupled),
            bins_significant=np.count_nonzero(arrays["mask"]),
        )
        steady = [band.name for band in compress(summary.bands, found.steady_bands())]
        text = verdict_text(self._parameters, summary, Causes(reason, steady, found.prominence()))
        faults = [[*fault_warnings(each.faults, self._parameters.clean)] for each in recordings]
        digests = [record.digest for record in self._records]
        return Comparison(
            **arrays,
            parameters=self._parameters,
            summary=summary.model_copy(update={"verdict_text": text}),
            warnings=(
                *self._start.warnings,
                *named_warnings(self._recordings.names, faults),
                *design_warnings(self._parameters, recordings, digests, self._recordings.given),
            ),
            input_sha256=hashlib.sha256("".join(digests).encode()).hexdigest(),
        )
