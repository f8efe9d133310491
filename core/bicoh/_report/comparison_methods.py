"""How a comparison was made, as a paragraph for the methods section of a paper."""

from collections.abc import Iterator

from bicoh._model.comparison import Comparison
from bicoh._model.comparison_options import SIDES, has_groups
from bicoh._model.errors import counted
from bicoh._model.summary import FALSE_VERDICT_RATE
from bicoh._report.comparison import lowest_rate
from bicoh._report.methods import estimated, subject_of, treatment
from bicoh._report.names import analysis_name
from bicoh._report.transforms import hertz, words_of


def methods(result: Comparison) -> str:
    return " ".join([*_estimate(result), *_test(result)])


def _estimate(result: Comparison) -> Iterator[str]:
    parameters, summary = result.parameters, result.summary
    recordings = summary.recordings
    own = parameters.model_copy(update={"channels": recordings[0].channels})
    subject = subject_of(own) if parameters.channels else f"{analysis_name(own).lower()} b"
    yield estimated(parameters, subject, result.version)
    counts = []
    for side in SIDES:
        its = [each.segments for each in recordings if each.side == side]
        segments = " to ".join(map(str, sorted({min(its), max(its)})))
        counts.append(f"{counted(len(its), 'recording')} of {segments} segments")
        if choices := [*_choices(result, side)]:
            counts[-1] += f" ({'; '.join(choices)})"
    yield f"Side a had {counts[0]}, and side b had {counts[1]}."
    signal = f"Each signal, sampled at {hertz(lowest_rate(summary))},"
    terms = f"segments of {parameters.nperseg} samples"
    if len({each.fs for each in recordings}) > 1:
        rates = " or ".join(map(hertz, sorted({each.fs for each in recordings})))
        signal = f"Each signal, sampled at {rates},"
        terms = f"segments of {1 / summary.frequency_resolution:.4g} s"
    yield from words_of(parameters).methods(signal, terms, summary.frequency_resolution)
    yield from treatment(result, [fault for each in recordings for fault in each.faults])


def _choices(result: Comparison, side: str) -> Iterator[str]:
    """What was taken from the recordings of one side."""
    recordings = [each for each in result.summary.recordings if each.side == side]
    channels, *other_channels = {each.channels for each in recordings}
    if not (result.parameters.channels or result.parameters.trials or other_channels):
        noun = "channels" if channels[1:] else "channel"
        yield f"{noun} {', '.join(map(repr, channels))}"
    (start, stop), *other_times = {(each.start, each.stop) for each in recordings}
    if start is not None and not other_times:
        yield f"{start:.10g} s to {stop:.10g} s"
    if count := sum(len(each.exclude or ()) for each in getattr(result.parameters, side)):
        yield "one stretch left out" if count == 1 else f"{count} stretches left out"


def _test(result: Comparison) -> Iterator[str]:
    parameters, summary = result.parameters, result.summary
    yield (
        f"A bin was compared only if all recordings together had more coupling in it than random "
        f"phases give ({summary.bins_coupled} of {summary.bins_tested} bins), allowing for "
        "bursts and for phases that persist from one segment to the next."
    )
    if has_groups(parameters):
        test, shuffled = "Welch's t", "labels"
        if parameters.paired:
            test, shuffled = "the paired t", "labels within the pairs"
        yield (
            "The recording was the unit of the test. Its b² was corrected for the bias that its "
            f"length and its bursts cause, and the groups were compared by {test}, with variances "
            "no smaller than the recordings' own errors. The p-value is the larger of those from "
            "Student's distribution, with a Bonferroni correction for the compared bins, and from "
            f"the largest t under permutations of the {shuffled}."
        )
    else:
        yield (
            "The values of artanh(b) were compared by Welch's test, with variances from a "
            "jackknife over up to 40 blocks of segments, and a Bonferroni correction for all bins. "
            "A variance was raised where chance or the other recording implied a larger one."
        )
    if summary.bands:
        bands = "; ".join(
            "{!r}, f1 from {} to {} and f2 from {} to {}".format(
                band.name, *(hertz(f, 4) for f in (*band.f1_range, *band.f2_range))
            )
            for band in summary.bands
        )
        yield (
            f"In each named band ({bands}), the bins of a segment were summed after each frequency "
            "was scaled to the same power. The bands were tested in the same way, with a "
            "correction for their number."
        )
    shared = ", shared equally by the map and the bands" if summary.bands else ""
    if len(summary.nperseg_tried) > 1:
        shared = ", shared equally by segments of {} and {} samples".format(*summary.nperseg_tried)
    yield (
        f"The family-wise error rate was {FALSE_VERDICT_RATE}{shared}. Confidence intervals (95%) "
        "are not corrected for the number of bins or bands."
    )
