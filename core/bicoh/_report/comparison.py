"""A comparison in words: its verdict, its facts and its tables."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Literal, NamedTuple, Protocol, TypeAlias

from bicoh._model.comparison import ComparedBand, ComparedRecording, ComparisonSummary, Difference
from bicoh._model.comparison_options import SIDES, ComparisonParameters, has_groups
from bicoh._model.errors import counted, listing
from bicoh._model.units import Unit, error_text, frequency_unit, p_text
from bicoh._report.faults import faults_named, mains_frequency
from bicoh._report.names import NORMALIZATIONS, analysis_name
from bicoh._report.tables import Table
from bicoh._report.transforms import hertz, words_of
from bicoh._report.verdict import SUBJECTS, quoted_p

# Why a comparison is undecided.
Reason: TypeAlias = Literal["faults", "bursts", "only bursts", "few recordings", "few segments"]

# At a fixed noise level, half the power lowers the b of a weak line by up to 30%.
_NOTABLE_POWER_RATIO = 2
_MOST_NAMED = 3


class Causes(NamedTuple):
    """What the text needs beyond the summary.

    Attributes:
        reason: Why the verdict is undecided.
        steady: The names of the bands that are undecided because they hold only steady lines.
        prominence: How many times further the frequencies of the clearest difference stand out
            from the rest of the spectrum, on the side with the higher b.
    """

    reason: Reason | None
    steady: Sequence[str]
    prominence: float


class Reported(Protocol):
    """A comparison, or its job: its words need none of the arrays."""

    @property
    def parameters(self) -> ComparisonParameters: ...

    @property
    def summary(self) -> ComparisonSummary: ...


def title(parameters: ComparisonParameters) -> str:
    first, second = len(parameters.a), len(parameters.b)
    who = "two recordings"
    if first + second > len(SIDES):
        who = f"{first} pairs" if parameters.paired else f"{first} and {second} recordings"
    return f"{analysis_name(parameters)} compared between {who}"


def side_name(summary: ComparisonSummary, side: str) -> str:
    """Its file if it has one, and otherwise its letter."""
    first, *others = (each.name for each in summary.recordings if each.side == side)
    if others:
        return f"group {side}"
    return f"recording {side}" if first.startswith(f"{side}[0]") else first


def verdict_text(
    parameters: ComparisonParameters, summary: ComparisonSummary, causes: Causes
) -> str:
    bands = [*_bands(summary, causes.steady)]
    if causes.reason:
        # With few recordings, a band may be significant although the verdict cannot be.
        has_answer = any(band.verdict == "different" for band in summary.bands)
        sentences = [_undecided(parameters, summary, causes.reason), *(bands if has_answer else ())]
    elif summary.verdict == "different":
        sentences = [*_different(parameters, summary), *bands, *_cautions(summary, causes)]
        if not has_groups(parameters):
            sentences.append(
                "This holds for these two recordings. To compare conditions, give several of each."
            )
    else:
        sentences = [*_none(parameters, summary), *bands]
    return " ".join(sentences)


def _different(parameters: ComparisonParameters, summary: ComparisonSummary) -> Iterator[str]:
    a, b = (side_name(summary, side) for side in SIDES)
    subject = SUBJECTS[parameters.analysis]
    yield f"The {subject} differs between {a} and {b} ({quoted_p(summary.p_value)})."
    if summary.differences:
        first, count = summary.differences[0], summary.differences_found
        unit = _unit(summary)
        place = " + ".join(unit.number(f) for f in _frequencies(first).values())
        where = f"At {place} {unit.symbol}"
        if count > 1:
            where = f"Of {count} places, the clearest is {place} {unit.symbol}. There"
        yield f"{where}, b {_change(summary, first)}."


def _cautions(summary: ComparisonSummary, causes: Causes) -> Iterator[str]:
    """What else than the physics may explain the clearest difference."""
    a, b = (side_name(summary, side) for side in SIDES)
    bands = [band for band in _by_p_value(summary) if band.verdict == "different"]
    clearest = summary.differences[0] if summary.differences else bands[0]
    ratio = clearest.power_ratio
    if causes.prominence > _NOTABLE_POWER_RATIO:
        yield (
            f"Noise may explain this: in {b if (clearest.difference or 0) > 0 else a}, one of "
            f"these frequencies stands {_times(causes.prominence)} times higher above the rest of "
            "the spectrum. More noise or a weaker line lowers b, so compare the spectra."
        )
    elif ratio and max(ratio, 1 / ratio) > _NOTABLE_POWER_RATIO:
        yield (
            f"The power differs too: {b if ratio > 1 else a} has {_times(max(ratio, 1 / ratio))} "
            "times as much at one of these frequencies. A gain does not change b, but more noise "
            "or a weaker line lowers it, so compare the spectra."
        )
    if mains := mains_frequency([f for each in summary.recordings for f in each.faults]):
        yield f"A difference at multiples of {mains:g} Hz may come from the mains."


def _none(parameters: ComparisonParameters, summary: ComparisonSummary) -> Iterator[str]:
    a, b = (side_name(summary, side) for side in SIDES)
    subject = SUBJECTS[parameters.analysis]
    yield (
        f"No difference was found in the {subject} of {a} and {b} "
        f"({quoted_p(summary.p_value)}). This does not show that it is equal."
    )
    if any(band.verdict == "different" for band in summary.bands):
        yield "This p allows for the map as well as the bands."
    if not summary.bins_coupled:
        yield "No bin of the map is clearly coupled. Steady lines do not count as coupling."
    if not summary.bands and parameters.analysis == "bicoherence" and not parameters.antisymmetrize:
        yield "Name bands to detect smaller differences, and to learn which can be ruled out."


def _by_p_value(summary: ComparisonSummary) -> list[ComparedBand]:
    return sorted(summary.bands, key=lambda band: band.p_value or 1)


def _bands(summary: ComparisonSummary, steady: Sequence[str]) -> Iterator[str]:
    bands = _by_p_value(summary)
    for band in bands[:_MOST_NAMED]:
        if band.name in steady:
            yield (
                f"The band {band.name!r} is undecided: its lines are steady, so their b does not "
                "measure coupling. Give longer recordings, in which the phases wander."
            )
        elif band.verdict == "undecided" or band.low is None or band.high is None:
            yield f"The band {band.name!r} is undecided."
        elif band.verdict == "different":
            yield (
                f"Tested on its own, the band {band.name!r} differs "
                f"({quoted_p(band.p_value or 1)}): b {_change(summary, band)}."
            )
        else:
            # The test is stricter than the interval, which must not rule out 0 against it.
            allowed = _interval(min(band.low, 0), max(band.high, 0))
            yield (
                f"In the band {band.name!r}, no difference was found, and one outside "
                f"{allowed} can be ruled out with 95% confidence."
            )
    if more := len(bands[_MOST_NAMED:]):
        yield f"The table has {counted(more, 'more band')}."


def _undecided(parameters: ComparisonParameters, summary: ComparisonSummary, reason: Reason) -> str:
    if reason == "few recordings":
        needed = "7 pairs" if parameters.paired else "5 in each group"
        if not parameters.bands:
            needed = "6 pairs" if parameters.paired else "4 in each group"
        return (
            f"With {len(parameters.a)} and {len(parameters.b)} recordings, the groups are too "
            f"small for the verdict to be significant. Give at least {needed}, or compare one "
            "recording with one other."
        )
    if reason == "few segments":
        shortest = min(summary.recordings, key=lambda each: each.segments)
        return (
            f"With {counted(shortest.segments, 'segment')}, {side_name(summary, shortest.side)} is "
            "too short to show a difference. Shorten nperseg, or give a longer recording."
        )
    if reason == "only bursts":
        return (
            "The values of b differ, but bursts alone may cause that: they lower b even if the "
            "coupling stays the same. In Hagihira's normalisation, which allows for this, no "
            "difference is found. Leave the bursts out with exclude, or compare with "
            "limit_bursts=true."
        )
    cause = "Bursts dominate the average, and hide a difference in the rest of the signal."
    if reason == "faults":
        spoilt = [r for r in summary.recordings if any(f.kind != "mains" for f in r.faults)]
        faults = faults_named([fault for each in spoilt for fault in each.faults])
        names = listing([each.name for each in spoilt], _MOST_NAMED)
        cause = f"The answer depends on a fault of {names}: {faults}."
    if not (suggestion := summary.suggestion):
        return f"{cause} It cannot be repaired, and could explain the difference. Leave it out."
    options = " and ".join(f"{name}=true" for name in suggestion.options)
    found = "the sides differ" if suggestion.verdict == "different" else "no difference is found"
    return (
        f"{cause} With {options}, {found} ({quoted_p(suggestion.p_value)}). Compare them again in "
        "that way, and report it."
    )


def design_warnings(
    parameters: ComparisonParameters,
    recordings: Sequence[ComparedRecording],
    digests: Sequence[str],
    given_names: Sequence[str | None],
) -> Iterator[str]:
    """The tests take all recordings as independent, and pair them by their order."""
    by_signal: dict[str, list[int]] = {}
    for number, digest in enumerate(digests):
        by_signal.setdefault(digest, []).append(number)
    inputs, first_of_b = (*parameters.a, *parameters.b), len(parameters.a)
    on_both_sides = set()
    for numbers in by_signal.values():
        sides = [n for n in numbers if n < first_of_b], [n for n in numbers if n >= first_of_b]
        for names in ([recordings[n].name for n in side] for side in sides if side[1:]):
            yield (
                f"{listing(names, _MOST_NAMED)} come from one signal, but count as independent "
                "recordings. The verdict says nothing about other subjects or machines."
            )
        for a, b in product(*sides):
            # Two inputs can share a time range, and each exclude what the other uses.
            if inputs[a].exclude == inputs[b].exclude and _overlap(recordings[a], recordings[b]):
                on_both_sides |= {a, b}
    if on_both_sides:
        names = [recordings[n].name for n in sorted(on_both_sides)]
        yield (
            f"The same samples are on both sides, in {listing(names, _MOST_NAMED)}. This hides a "
            "difference. Give each side its own recordings, or stretches that do not overlap."
        )
    if parameters.paired:
        of_a, of_b = given_names[:first_of_b], given_names[first_of_b:]
        if moved := [a for a, b in zip(of_a, of_b, strict=True) if a and a != b and a in of_b]:
            yield (
                f"Pairs are made by order, but the sides have {listing(moved, _MOST_NAMED)} in "
                "different positions. Check the order of the recordings."
            )


def _overlap(a: ComparedRecording, b: ComparedRecording) -> bool:
    if a.start is None or a.stop is None or b.start is None or b.stop is None:
        return True
    # Neighbours may share the sample between them.
    return min(a.stop, b.stop) - max(a.start, b.start) > a.nperseg / a.fs


def facts(result: Reported) -> list[str]:
    parameters, summary = result.parameters, result.summary
    terms = f"Segments of {parameters.nperseg} samples at {hertz(lowest_rate(summary))}"
    method = words_of(parameters).caption(terms, summary.frequency_resolution)
    return [
        title(parameters),
        "; ".join([*method, f"{NORMALIZATIONS[parameters.normalization]} normalisation"]),
        f"Bins: {summary.bins_tested:,} in the map, {summary.bins_coupled:,} coupled and "
        f"{summary.bins_significant:,} different. Bins that are only steady are not compared, "
        "however high their b",
    ]


def lowest_rate(summary: ComparisonSummary) -> float:
    return min(each.fs for each in summary.recordings)


def tables(result: Reported, most: int) -> list[Table]:
    summary, unit = result.summary, _unit(result.summary)
    header = ["b_a", "b_b", "b_b - b_a", "95% interval", "p_value", "phase (rad)", "power ratio"]
    note = "The phase is that of b minus that of a. The power is that of b over that of a."
    places = summary.differences[:most]
    axes = [f"{name} ({unit.symbol})" for name in (_frequencies(places[0]) if places else ())]
    rows = [[*map(unit.number, _frequencies(each).values()), *_cells(each)] for each in places]
    bands = [[band.name, band.verdict, *_cells(band)] for band in summary.bands]
    every = [
        Table("Bands", ["band", "verdict", *header], bands, note="" if places else note),
        Table("Differences", axes + header, rows, summary.differences_found - len(rows), note),
        _recording_table(result),
    ]
    return [table for table in every if table.rows]


def _recording_table(result: Reported) -> Table:
    bands = result.summary.bands
    rows = [
        [each.side, each.name, f"{each.fs:.9g}", str(each.nperseg), str(each.segments)]
        + [_number(band.values[number], "#.3g") for band in bands]
        for number, each in enumerate(result.summary.recordings)
    ]
    header = ["side", "recording", "fs (Hz)", "nperseg", "segments"]
    note = "What chance adds to each b is removed." if bands and rows[len(SIDES) :] else ""
    return Table("Recordings", header + [f"b of {band.name}" for band in bands], rows, note=note)


def _cells(found: Difference | ComparedBand) -> list[str]:
    return [
        *(_number(b, "#.3g") for b in (found.b_a, found.b_b, found.difference)),
        _interval(found.low, found.high),
        "-" if found.p_value is None else p_text(found.p_value),
        _number(found.phase_difference, ".2f"),
        _number(found.power_ratio, ".3g"),
    ]


def _change(summary: ComparisonSummary, found: Difference | ComparedBand) -> str:
    a, b = (side_name(summary, side) for side in SIDES)
    return (
        f"is {found.b_a:#.2g} in {a} and {found.b_b:#.2g} in {b} (difference "
        f"{found.difference:+#.2g}, 95% interval {_interval(found.low, found.high)})"
    )


def _interval(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return "-"
    # With two digits of the width.
    return " to ".join(error_text(end, (high - low) / 10)[0] for end in (low, high))


def _times(ratio: float) -> str:
    return f"{float(f'{ratio:.2g}'):g}"


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)


def _frequencies(place: Difference) -> dict[str, float]:
    return {name: f for name in ("f1", "f2", "f3") if (f := getattr(place, name)) is not None}


def _unit(summary: ComparisonSummary) -> Unit:
    highest = max((abs(place.f1) for place in summary.differences), default=1)
    return frequency_unit(highest, summary.frequency_resolution)
