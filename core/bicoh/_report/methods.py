"""How a result was computed, as a paragraph for the methods section of a paper."""

from collections.abc import Sequence

from bicoh._model.comparison import Comparison
from bicoh._model.errors import counted
from bicoh._model.parameters import BURST_CAP, Parameters
from bicoh._model.patterns import pools_channels
from bicoh._model.result import Result
from bicoh._model.scopes import applies
from bicoh._model.summary import FALSE_VERDICT_RATE, Fault
from bicoh._report.bands import band_methods
from bicoh._report.faults import fault_methods
from bicoh._report.names import NORMALIZATIONS, qualified
from bicoh._report.transforms import hertz, words_of

_LISTED_STRETCHES = 5
_LEVELS = {
    "none": "The significance level for each bin",
    "fdr": "The limit on the false discovery rate over all bins (Benjamini and Hochberg 1995)",
    "bonferroni": "The significance level for all bins together (Bonferroni correction)",
}
_SOURCES = {"kim_powers": "Kim and Powers 1979", "hagihira": "Hagihira et al. 2001"}


def methods(result: Result) -> str:
    return " ".join([*_estimate(result), *_test(result), *_derived(result)])


def subject_of(parameters: Parameters) -> str:
    return qualified(_subject(parameters), parameters)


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


def _transform(result: Result) -> list[str]:
    parameters, summary = result.parameters, result.summary
    span = ""
    if parameters.start is not None and parameters.stop is not None:
        span = f" from {parameters.start:.10g} s to {parameters.stop:.10g} s"
    segments = words_of(parameters).terms(summary.segments)
    if length := parameters.time_window:
        step = parameters.time_step or length
        segments = f"time windows of {length:.10g} s, {step:.10g} s apart, each of up to {segments}"
    signal = f"The signal{span}, sampled at {hertz(parameters.fs or 0)},"
    return words_of(parameters).methods(signal, segments, summary.frequency_resolution)


def estimated(parameters: Parameters, subject: str, version: str) -> str:
    normalization = f"{NORMALIZATIONS[parameters.normalization]} normalisation"
    if parameters.analysis == "bicoherence" and parameters.normalization in _SOURCES:
        normalization = f"normalised as in {_SOURCES[parameters.normalization]}"
    return f"The {subject} (not squared; {normalization}) was estimated with bicoh {version}."


def _estimate(result: Result) -> list[str]:
    parameters, summary = result.parameters, result.summary
    sentences = [
        estimated(parameters, subject_of(parameters), result.version),
        *_transform(result),
        *treatment(result, summary.faults),
    ]
    if skipped := summary.segments_skipped:
        further = counted(skipped, f"further {words_of(parameters).term}")
        sentences.append(f"Gaps in the signal excluded {further}.")
    if summary.scan:
        lengths = ", ".join(str(each.nperseg) for each in summary.scan)
        sentences.append(f"The segment length was chosen from the following: {lengths} samples.")
    return sentences


def treatment(result: Result | Comparison, faults: Sequence[Fault] | None) -> list[str]:
    """What was done to the samples and the bins, beyond the plain analysis."""
    parameters, sentences = result.parameters, []
    if parameters.antisymmetrize:
        sentences.append(
            "The bispectrum with the first two channels swapped was subtracted, which cancels a "
            "source that reaches both without delay (Chella et al. 2014). The denominators of the "
            "two bispectra were added. Only f2 < f1 was analysed, because the rest follows by "
            "symmetry."
        )
    if parameters.trials and not pools_channels(parameters):
        sentences.append(f"The {words_of(parameters).term}s of all trials were pooled.")
    if parameters.iq:
        sentences.append("The signal was complex, so frequencies of both signs were analysed.")
    if stretches := parameters.exclude:
        times = ", ".join(f"{start:.10g} to {stop:.10g} s" for start, stop in stretches)
        if len(stretches) > _LISTED_STRETCHES:
            times = f"{len(stretches)} stretches"
        sentences.append(f"These times were treated as gaps: {times}.")
    sentences += fault_methods(faults, parameters.clean)
    if parameters.limit_bursts:
        sentences.append(
            f"At each frequency, an amplitude that was n times the cap of {BURST_CAP:g} times the "
            "median was reduced to 1 / n of that cap, so that bursts did not dominate. The phases "
            "were not changed."
        )
    ranges = [
        f"{name} from {hertz(axis[0])} to {hertz(axis[-1])}"
        for name, axis in (("f1", result.f1), ("f2", result.f2), ("f3", result.f3))
        if axis is not None and getattr(parameters, f"{name}_range")
    ]
    if ranges:
        sentences.append(f"The analysis was limited to {' and '.join(ranges)}.")
    return sentences


def _test(result: Result) -> list[str]:
    parameters, summary = result.parameters, result.summary
    if parameters.null == "none":
        return ["No test of significance was made."]
    how = "was computed numerically, without sampling"
    if parameters.null == "monte_carlo":
        how = f"was sampled with {parameters.realizations} surrogates (seed {parameters.seed})"
    allowed = words_of(parameters).corrections()
    persisting = f"phases that persist from one {words_of(parameters).term} to the next"
    allowed += [persisting] if parameters.strict else []
    if allowed:
        *first, last = allowed
        how += f", and was corrected for {', '.join(first)}{' and ' if first else ''}{last}"
    sentences = [
        "Each bin was tested against the null hypothesis of random phases with the measured "
        "amplitudes (Poloskei et al. 2018, arXiv:1811.02973).",
        f"The null distribution {how}.",
        f"{_LEVELS[parameters.multiple_testing]} was {round(1 - parameters.alpha, 15):.12g} "
        f"(confidence level {parameters.alpha:.15g}).",
    ]
    if summary.verdict:
        tests = [counted(summary.bins_tested, "bin")]
        if summary.bands is not None and applies("bands", parameters):
            tests.append("bands")
        if summary.scan:
            tests.append(counted(len(summary.scan), "segment length"))
        sentences.append(
            f"Coupling was reported only if it passed a test that allows for {persisting}, at a "
            f"family-wise error rate of {FALSE_VERDICT_RATE} (Bonferroni correction for "
            f"{' and '.join(tests)})."
        )
        if summary.scan and summary.bands is not None:
            sentences.append("If bursts dominated, this rate also covered capped amplitudes.")
        if any(peak.verdict == "steady" for peak in summary.peaks):
            sentences.append(
                "A peak of lines that keep their phase was called steady if it reached this level "
                "only without that allowance."
            )
        if parameters.null == "monte_carlo":
            sentences.append("For the peaks, the null distribution was computed without sampling.")
    return sentences


def _derived(result: Result) -> list[str]:
    summary = result.summary
    sentences = list(band_methods(result.parameters, summary.bands or ()))
    if summary.families and result.envelope_spectrum is not None:
        sentences.append(
            "Fundamental and modulation frequencies were taken from the lines of the signal's "
            "periodogram, and from those of the envelope spectrum of the coupled band."
        )
    if depth := result.parameters.depth:
        sentences.append(
            "The nonlinear energy transfer was computed from the imaginary part of the bispectrum "
            f"by Boussinesq theory (Herbers and Burton 1997), for a water depth of {depth:g} m."
        )
    if depth or summary.skewness_error is not None or any(p.b_high for p in summary.peaks):
        sentences.append(
            "Confidence intervals (95%) come from a jackknife over blocks of "
            f"{words_of(result.parameters).term}s."
        )
    return sentences
