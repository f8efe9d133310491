"""What the web page says about its maps and about one bin. It fills in each {name}."""

from bicoh._model.comparison import ComparisonSummary
from bicoh._model.parameters import Parameters
from bicoh._model.summary import Summary
from bicoh._report.comparison import side_name
from bicoh._report.transforms import words_of

_CORRECTIONS = {
    "none": "",
    "fdr": " with false discovery rate control",
    "bonferroni": " after the Bonferroni correction",
}
_SHARED = {
    "empty": "{place}: this bin has no value. It lies outside the principal domain or in a gap, "
    "or holds no power.",
    "drawn_band": "The band is now under “Bands” in the form. You chose it after you saw the map, "
    "so its p-value is not valid for these data. It is valid for another recording.",
}


def coupling_words(parameters: Parameters, summary: Summary) -> dict[str, object]:
    """`layers` has the title and the caption of each map."""
    # Without the correction's name, a p below 1 - alpha that fails would look like a mistake.
    correction = _CORRECTIONS[parameters.multiple_testing]
    level, own_level = f"at α = {{alpha}}{correction}", f"at α = {parameters.alpha}{correction}"
    phase = "biphase" if parameters.analysis == "bicoherence" else "phase"
    test = "in the strict test" if parameters.strict else "against random phases"
    bins = f"{summary.bins_tested:,} bins"
    others = {
        "slices": parameters.analysis == "tricoherence",
        "time windows": parameters.time_window,
    }
    maps = " and ".join(name for name, has in others.items() if has)
    together = f" in all {maps} together" if maps else ""
    layers = {"b": ("b", "as measured, in every bin"), "phase": (phase.title(), "in radians")}
    if parameters.null != "none":
        layers = {
            "b": layers["b"],
            "critical": ("Critical value", f"the b that a bin must exceed {own_level}"),
            "filtered": ("Filtered", f"b of the bins that are significant {level}"),
            "p": ("p", f"of each bin alone, {test}, as a power of 10"),
            "phase": (phase.title(), f"in radians, of the bins that are significant {level}"),
        }
    random = " Against random phases alone, {p_random}." if parameters.strict else ""
    return _SHARED | {
        "layers": layers,
        "tally": f"{{count}} of {bins} pass{together}{correction}; chance alone gives about "
        "{expected}.",
        "fewest_draws": f"{parameters.realizations:,} random draws give no p below {{p}}; the "
        "exact null can give smaller values.",
        "values": f"{{place}}: b = {{b}}, {phase} = {{phase}} rad.",
        "critical": f"b critical = {{b_critical}} {own_level}.",
        "test": f"This bin alone, {test}: {{p}}.",
        "passes": f"Significant {level}.",
        "fails": f"Not significant {level}.",
        "unreachable": f"No b could be significant here {level}.",
        "peak": "Peak {number} is {verdict}. The strict test allows for narrow lines, and gives "
        f"{{p_strict}}.{random} Report the strict p-value, and that {bins} were tested.",
        "no_peak": f"It is not a peak, and among {bins} some pass by chance. Report the peaks and "
        "bands, not single bins.",
        "walk": f"of {words_of(parameters).term}s; straight if phases are locked",
    }


def comparison_words(summary: ComparisonSummary) -> dict[str, object]:
    return _SHARED | {
        "layers": {
            "b_a": ("Side a", f"b of {side_name(summary, 'a')}"),
            "b_b": ("Side b", f"b of {side_name(summary, 'b')}"),
            "difference": ("Difference", "side b minus side a, in every bin"),
            "different": ("Filtered", "side b minus side a, where that is significant"),
            "p": ("p", "corrected for the whole map, as a power of 10"),
        },
        "values": "{place}: b = {b_a} on side a and {b_b} on side b, a difference of {difference}.",
        "test": "Corrected for the whole map, {p}.",
        "passes": "The sides differ here.",
        "fails": "No difference was found here.",
    }
