"""The words of a figure."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib import font_manager, rcParams

from bicoh._model.errors import counted
from bicoh._model.patterns import pools_channels
from bicoh._model.result import Result
from bicoh._model.units import count_text
from bicoh._report import facts
from bicoh._report.names import analysis_name
from bicoh._report.tables import Table, band_table, family_table, fault_table
from bicoh._report.transforms import hertz

_CORRECTIONS = {"none": "", "fdr": ", FDR", "bonferroni": ", Bonferroni"}
_LINE = 150
_VERDICT_LINE = 130
_MOST_FAMILIES = 3
_MOST_FAULTS = _MOST_BANDS = 4
_MOST_WARNINGS = 3
_BAND_QUANTILES = 0.05, 0.95


def _plain(name: str) -> str:
    """A name from a file as one line, with an escape for what the font cannot draw."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return "".join(
        character
        if font.get_char_index(ord(character)) and character.isprintable()
        else character.encode("unicode_escape").decode()
        for character in " ".join(name.split())
    )


def literal(name: str) -> str:
    """A name from a file that Matplotlib, or LaTeX if it is in use, will not read as markup."""
    if not rcParams["text.usetex"]:
        return _plain(name).replace("$", r"\$")
    return "".join(rf"\symbol{{{ord(c)}}}" if c in "\\#$%&^_{}~" else c for c in _plain(name))


def _cut(text: str, longest: int, start: int = 0) -> str:
    start = max(0, min(start, len(text) - longest))
    rest = "…" + text[start + 1 :] if start else text
    return rest if len(rest) <= longest else rest[: longest - 1] + "…"


def labels(names: Sequence[str], longest: int) -> list[str]:
    """Short names. Paths in a file begin alike, so each keeps the part where the names differ."""
    texts = [_plain(f"channel {name}" if name.isdecimal() else name) for name in names]
    alike = [len(set(characters)) == 1 for characters in zip(*texts, strict=False)]
    shared = [*alike, False].index(False)
    return [_cut(text, longest, shared - longest // 2) for text in texts]


def signal_names(result: Result) -> list[str]:
    """One name for each row of the power spectrum."""
    names = [str(name) for name in result.parameters.channels or ()]
    return names[:1] if result.power.ndim == 1 else list(dict.fromkeys(names))


def heading(result: Result) -> str:
    parameters = result.parameters
    channels = parameters.channels or ()
    analysis = analysis_name(parameters)
    if pools_channels(parameters):
        return f"{analysis} of {counted(len(channels), 'pooled trial')}"
    names = labels([str(name) for name in channels], 32)
    if parameters.analysis == "bicoherence" and len(set(channels)) > 1:
        x, y, z = names if len(names) == 3 else [names[0], *names]
        return f"{analysis} of {x} (f₁), {y} (f₂) and {z} (f₁ + f₂)"
    return f"{analysis} of {' and '.join(names if len(set(channels)) > 1 else names[:1])}"


def method(result: Result) -> str:
    return textwrap.fill(f"{facts.method(result)}.", _LINE)


def level(result: Result) -> str:
    parameters = result.parameters
    correction = _CORRECTIONS[parameters.multiple_testing]
    return f"α = {parameters.alpha:.15g}{correction}{', strict' if parameters.strict else ''}"


def verdict(result: Result) -> str:
    return textwrap.fill(facts.verdict_text(result.summary), _VERDICT_LINE)


def families(result: Result) -> str:
    table = family_table(result, _MOST_FAMILIES)
    parts = [
        f"{name} ({verdict}, {counted(int(peaks), 'peak')}, b up to {b})"
        for name, verdict, peaks, b in table.rows
    ]
    return _listed(table, parts)


def bands(result: Result) -> str:
    table, parts = band_table(result, _MOST_BANDS), []
    for row in table.rows:
        cells = dict(zip(table.header, row, strict=True))
        when = f" at {cells['time (s)']} s" if "time (s)" in cells else ""
        numbers = f"{cells['verdict']}, b {cells['b']}, p {cells['p_value']}"
        parts.append(f"{row[0]}, {_cut(_plain(cells['band']), 24)}{when} ({numbers})")
    return _listed(table, parts)


def _listed(table: Table, parts: list[str]) -> str:
    more = [f"and {table.omitted} more"] if table.omitted else []
    return textwrap.fill(f"{table.title}: {'; '.join(parts + more)}.", _VERDICT_LINE)


def faults(result: Result) -> str:
    table = fault_table(result, _MOST_FAULTS)
    parts = [
        f"{name} in {labels([channel], 24)[0]} (samples: {samples})"
        for name, channel, samples, *_ in table.rows
    ]
    return _listed(table, parts)


def scan(result: Result) -> str:
    tried = (f"{each.nperseg} ({each.verdict})" for each in result.summary.scan or ())
    return textwrap.fill(f"Segment lengths tried: {', '.join(tried)}.", _LINE)


def tally(result: Result) -> str:
    summary = result.summary
    return (
        f"Whole result: {summary.bins_significant:,} of {summary.bins_tested:,} bins significant;\n"
        f"about {count_text(summary.bins_expected_by_chance)} are expected by chance."
    )


def envelope_band(result: Result) -> str:
    """Where the envelope's band has most of its weight."""
    assert result.envelope_weights is not None
    shares = np.cumsum(result.envelope_weights**2)
    ends = result.frequencies[np.searchsorted(shares, shares[-1] * np.array(_BAND_QUANTILES))]
    return f"mainly {hertz(ends[0], 3)} to {hertz(ends[1], 3)}"


def warnings(result: Result) -> str:
    lines = [f"Warning: {_cut(_plain(warning), 2 * _LINE)}" for warning in result.warnings]
    if (more := len(lines) - _MOST_WARNINGS) > 0:
        lines[_MOST_WARNINGS:] = [f"The result holds {counted(more, 'more warning')}."]
    return "\n".join(textwrap.fill(line, _LINE) for line in lines)
