"""How a result was computed, as a paragraph for the methods section of a paper."""

from bicoh._model.errors import counted
from bicoh._model.parameters import Parameters
from bicoh._model.patterns import pools_channels
from bicoh._model.result import Result
from bicoh._model.summary import FALSE_VERDICT_RATE
from bicoh._model.units import frequency_unit

NORMALIZATIONS = {
    "kim_powers": "Kim-Powers",
    "haubrich": "Haubrich",
    "hagihira": "Hagihira",
    "threenorm": "threenorm",
}
_WINDOWS = {"blackmanharris": "Blackman-Harris", "boxcar": "boxcar"}
_DETRENDS = {
    "linear": "had its linear trend removed",
    "constant": "had its mean removed",
    "none": "was not detrended",
}
_CORRECTIONS = {
    "none": "for each bin",
    "fdr": "with the false discovery rate controlled (Benjamini-Hochberg)",
    "bonferroni": "with the Bonferroni correction",
}


def window_name(parameters: Parameters) -> str:
    name, value = (
        _WINDOWS.get(parameters.window, parameters.window.title()),
        parameters.window_parameter,
    )
    if value is None:
        return name
    return (
        f"{name} (β = {value:g})"
        if parameters.window == "kaiser"
        else f"{name} ({value:.0%} taper)"
    )


def methods(result: Result) -> str:
    return " ".join([*_estimate(result), *_test(result)])


def _hertz(value: float) -> str:
    unit = frequency_unit(abs(value) or 1, 1)
    return f"{unit.of(value):.6g} {unit.symbol}"


def _subject(parameters: Parameters) -> str:
    names = [repr(name) for name in parameters.channels or ()]
    if pools_channels(parameters):
        return f"{parameters.analysis} b of {counted(len(names), 'pooled trial')}"
    if len(set(names)) == 1:
        return f"{parameters.analysis} b of channel {names[0]}"
    if parameters.analysis == "coherence":
        return f"coherence b of channels {' and '.join(names)}"
    x, y, z = names if len(names) == 3 else [names[0], *names]
    return f"cross-bicoherence b of channels {x} (at f1), {y} (at f2) and {z} (at f1 + f2)"


def _estimate(result: Result) -> list[str]:
    parameters, summary = result.parameters, result.summary
    span = ""
    if parameters.start is not None and parameters.stop is not None:
        span = f" from {parameters.start:.10g} s to {parameters.stop:.10g} s"
    segments = f"{counted(summary.segments, 'segment')} of {parameters.nperseg} samples"
    if length := parameters.time_window:
        step = parameters.time_step or length
        segments = f"time windows of {length:.10g} s, {step:.10g} s apart, each of up to {segments}"
    sentences = [
        f"The {_subject(parameters)} (not squared; {NORMALIZATIONS[parameters.normalization]} "
        f"normalisation) was estimated with bicoh {result.version}.",
        f"The signal, sampled at {_hertz(parameters.fs or 0)}, was divided{span} into {segments} "
        f"with {100 * parameters.overlap:g}% overlap, which gives a frequency resolution of "
        f"{_hertz(summary.frequency_resolution)}.",
        f"Each segment {_DETRENDS[parameters.detrend]} and was multiplied by a "
        f"{window_name(parameters)} window.",
    ]
    if parameters.trials and not pools_channels(parameters):
        sentences.append("The segments of all trials were pooled.")
    if parameters.iq:
        sentences.append("The signal was complex, so frequencies of both signs were analysed.")
    if skipped := summary.segments_skipped:
        sentences.append(f"Gaps in the signal excluded {counted(skipped, 'further segment')}.")
    ranges = [
        f"{name} from {_hertz(limits[0])} to {_hertz(limits[1])}"
        for name in ("f1", "f2", "f3")
        if (limits := getattr(parameters, f"{name}_range"))
    ]
    if ranges:
        sentences.append(f"The analysis was limited to {' and '.join(ranges)}.")
    if summary.scan:
        lengths = ", ".join(str(each.nperseg) for each in summary.scan)
        sentences.append(f"The segment length was chosen from these: {lengths} samples.")
    return sentences


def _test(result: Result) -> list[str]:
    parameters, summary = result.parameters, result.summary
    if parameters.null == "none":
        return ["No test of significance was made."]
    how = "was computed numerically, without sampling"
    if parameters.null == "monte_carlo":
        how = f"was sampled with {parameters.realizations} draws (seed {parameters.seed})"
    allowed = ["the overlap of segments", "spectral leakage"] * parameters.overlap_correction
    allowed += ["phases that persist from segment to segment"] * parameters.strict
    sentences = [
        "Each bin was tested against the null hypothesis of random phases with the measured "
        "amplitudes (Poloskei et al. 2018, arXiv:1811.02973).",
        f"The null distribution {how}{', allowing for ' * bool(allowed)}{' and '.join(allowed)}.",
        f"The confidence level was {parameters.alpha:.15g} "
        f"{_CORRECTIONS[parameters.multiple_testing]}.",
    ]
    if summary.verdict:
        lengths = f" and {counted(len(summary.scan), 'segment length')}" if summary.scan else ""
        sentences.append(
            "A peak was called coupled only if it passed a test that allows for phases that "
            f"persist from segment to segment, at a family-wise error rate of {FALSE_VERDICT_RATE} "
            f"(Bonferroni correction for {counted(summary.bins_tested, 'bin')}{lengths})."
        )
    return sentences
