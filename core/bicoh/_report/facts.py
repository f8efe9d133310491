"""What was analysed, and how, in a few lines."""

from bicoh._model.errors import counted
from bicoh._model.result import Result
from bicoh._model.summary import Summary
from bicoh._model.units import count_text
from bicoh._report.names import qualified, term

_LISTED_NAMES = 4


def verdict_text(summary: Summary) -> str:
    """The verdict's text, or why a stored result has none."""
    if summary.verdict_text:
        return summary.verdict_text
    found = "Nothing was tested."
    if summary.bins_tested:
        found = f"The test against random phases gave {counted(summary.peaks_found, 'peak')}."
    return f"This result was stored without a verdict. {found} Analyse the signal again to get one."


def facts(result: Result) -> list[str]:
    """What was analysed, how it was cut, and how many bins pass."""
    parameters, summary = result.parameters, result.summary
    names = [repr(name) for name in parameters.channels or ()]
    more = f" and {len(names) - _LISTED_NAMES} more" if len(names) > _LISTED_NAMES else ""
    windows = "" if result.time is None else f"{counted(result.time.size, 'time window')} of up to "
    bins = f"bins are {summary.frequency_resolution:.6g} Hz apart"
    if parameters.transform == "wavelet":
        bins = f"{counted(parameters.voices, 'bin')} per octave"
    lines = [
        f"{qualified(parameters.analysis, parameters).capitalize()} of "
        f"{'the trials ' if parameters.trials else ''}"
        f"{', '.join(names[:_LISTED_NAMES])}{more} at fs = {parameters.fs:.9g} Hz",
        f"{windows}{terms_text(result)}{skipped_text(result)}; {bins}",
    ]
    if parameters.null != "none":
        correction = parameters.multiple_testing
        lines.append(
            f"{summary.bins_significant:,} of {summary.bins_tested:,} bins are significant "
            f"{'by the strict test ' * parameters.strict}at alpha = "
            f"{parameters.alpha}{'' if correction == 'none' else f' with {correction}'}; "
            f"about {count_text(summary.bins_expected_by_chance)} are expected by chance"
        )
    if summary.skewness is not None:
        band = " in these frequency ranges" * bool(parameters.f1_range or parameters.f2_range)
        lines.append(f"Skewness {summary.skewness:.3g} and asymmetry {summary.asymmetry:.3g}{band}")
    return lines


def terms_text(result: Result) -> str:
    """What a bin is a mean over."""
    parameters, count = result.parameters, result.summary.segments
    if parameters.transform == "wavelet":
        wavelets = f"Morlet wavelets of {parameters.cycles:g} cycles"
        return f"{counted(count, 'time step')} (fewer at low frequencies), using {wavelets}"
    return f"{counted(count, 'segment')} of {parameters.nperseg} samples"


def skipped_text(result: Result) -> str:
    skipped = counted(result.summary.segments_skipped, term(result.parameters))
    return f" ({skipped} skipped at gaps)" if result.summary.segments_skipped else ""
