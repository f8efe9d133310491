"""What was analysed, and how, in a few lines."""

from bicoh._model.errors import counted
from bicoh._model.summary import Summary
from bicoh._model.units import count_text, error_text
from bicoh._report.names import NORMALIZATIONS, Reported, title
from bicoh._report.transforms import hertz, words_of


def verdict_text(summary: Summary) -> str:
    """The verdict's text, or why a stored result has none."""
    if summary.verdict_text:
        return summary.verdict_text
    found = "Nothing was tested."
    if summary.bins_tested:
        found = f"The test against random phases gave {counted(summary.peaks_found, 'peak')}."
    return f"This result was stored without a verdict. {found} Analyse the signal again to get one."


def facts(result: Reported) -> list[str]:
    """What was analysed, how it was cut, and how many bins pass."""
    parameters, summary = result.parameters, result.summary
    analysed = [f"{title(parameters)} at fs = {parameters.fs:.9g} Hz"]
    if parameters.start is not None and parameters.stop is not None:
        analysed.append(f"from {parameters.start:.13g} to {parameters.stop:.13g} s")
    for axis in ("f1", "f2", "f3"):
        if limits := getattr(parameters, f"{axis}_range"):
            analysed.append(f"{axis} from {hertz(limits[0])} to {hertz(limits[1])}")
    lines = [", ".join(analysed), method(result)]
    if parameters.null != "none":
        correction = parameters.multiple_testing
        lines.append(
            f"{summary.bins_significant:,} of {summary.bins_tested:,} bins are significant "
            f"{'by the strict test ' if parameters.strict else ''}at alpha = "
            f"{parameters.alpha}{'' if correction == 'none' else f' with {correction}'}; "
            f"about {count_text(summary.bins_expected_by_chance)} are expected by chance"
        )
    if summary.skewness is not None:
        band = " in these frequency ranges" if parameters.f1_range or parameters.f2_range else ""
        skewness = _moment_text(summary.skewness, summary.skewness_error)
        asymmetry = _moment_text(summary.asymmetry or 0, summary.asymmetry_error)
        level = "" if summary.skewness_error is None else " (95% intervals)"
        lines.append(f"Skewness {skewness} and asymmetry {asymmetry}{band}{level}")
    return lines


def _moment_text(value: float, error: float | None) -> str:
    return f"{value:.3g}" if error is None else " +-".join(error_text(value, error))


def method(result: Reported) -> str:
    """What a reader needs to repeat the analysis, in one line."""
    parameters, summary, words = result.parameters, result.summary, words_of(result.parameters)
    terms = words.terms(summary.segments)
    if length := parameters.time_window:
        step = parameters.time_step or length
        every = "" if step == length else f" every {step:.10g} s"
        terms = f"Windows of {length:.10g} s{every} with up to {terms}"
    if summary.segments_skipped:
        terms += f" ({counted(summary.segments_skipped, words.term)} skipped at gaps)"
    null = {
        "none": "not tested for significance",
        "exact": "exact null distribution",
        "monte_carlo": f"null distribution from {parameters.realizations} surrogates",
    }[parameters.null]
    if parameters.null != "none" and not parameters.overlap_correction:
        null += " without overlap correction"
    normalization = f"{NORMALIZATIONS[parameters.normalization]} normalisation"
    return "; ".join([*words.caption(terms, summary.frequency_resolution), normalization, null])
