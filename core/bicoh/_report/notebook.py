"""What a notebook shows of an object. All text is escaped here, and nowhere else."""

from collections.abc import Iterable, Sequence
from html import escape

from bicoh._model.comparison import Comparison
from bicoh._model.errors import counted
from bicoh._model.recording import Recording
from bicoh._model.result import Result
from bicoh._report import comparison
from bicoh._report.facts import facts, verdict_text
from bicoh._report.recording import channel_table, channel_warnings
from bicoh._report.tables import Table, tables

_MOST_ROWS = 8
_MOST_CHANNELS = 20
_MOST_WARNINGS = 10


def card(
    title: str,
    text: str = "",
    parts: Iterable[Table] = (),
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> str:
    """A title with its text, then tables, small notes and warnings. The notebook styles them."""
    shown = [f"Warning: {warning}" for warning in warnings[:_MOST_WARNINGS]]
    if more := len(warnings) - len(shown):
        shown.append(f"And {counted(more, 'more warning')}.")
    body = [
        f"<p>{_tagged('strong', [title])} {escape(text)}</p>",
        *map(_table, parts),
        *(f"<div>{_tagged('small', [note])}</div>" for note in notes),
        f"<ul>{_tagged('li', shown)}</ul>" if shown else "",
    ]
    # These classes keep MathJax from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(body)}</div>'


def result_html(result: Result) -> str:
    summary = result.summary
    title = f"Verdict: {summary.verdict}." if summary.verdict else "No verdict."
    parts = tables(result, _MOST_ROWS)
    return card(title, verdict_text(summary), parts, facts(result), result.warnings)


def comparison_html(result: Comparison) -> str:
    title, text = f"Verdict: {result.summary.verdict}.", result.summary.verdict_text
    parts = comparison.tables(result, _MOST_ROWS)
    return card(title, text, parts, comparison.facts(result), result.warnings)


def recording_html(recording: Recording) -> str:
    count = counted(len(recording.channels), "channel")
    warnings = [*recording.warnings, *channel_warnings(recording)]
    table = channel_table(recording, _MOST_CHANNELS)
    return card("Recording", f"({recording.format}, {count})", [table], warnings=warnings)


def _table(table: Table) -> str:
    rows = "".join(f"<tr>{_tagged('td', row)}</tr>" for row in table.rows)
    if table.omitted:
        rows += f'<tr><td colspan="{len(table.header)}">and {table.omitted} more</td></tr>'
    head = f"<thead><tr>{_tagged('th', table.header)}</tr></thead>"
    note = f"<div>{_tagged('small', [table.note])}</div>" if table.note else ""
    return f"<table>{_tagged('caption', [table.title])}{head}<tbody>{rows}</tbody></table>{note}"


def _tagged(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
