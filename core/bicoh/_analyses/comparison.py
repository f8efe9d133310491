"""Whether the coupling differs between two recordings or two groups."""

import math
from collections.abc import Sequence

from bicoh._analyses.kind import Kind, Planned, Steps
from bicoh._model.comparison import Comparison, ComparisonSummary
from bicoh._model.comparison_options import SIDES, ComparisonParameters
from bicoh._model.figure_options import ComparisonFigureOptions, FigureFormat
from bicoh._planning.comparison import Recordings, plan_comparison
from bicoh._planning.inputs import Signal
from bicoh._report import comparison as words
from bicoh._report.tables import Table

# Four real maps and the mask.
_BYTES_PER_CELL = 4 * 8 + 1
# For each recording: b and chance as asked, repaired and limited, the phase, and two numbers with
# their copies in the test of groups.
_BYTES_PER_BIN = 3 * 8 + 2 + 12


class Comparing(Kind):
    """Test whether the coupling differs between `a` and `b`: two recordings, or two groups."""

    name, noun, plural, long_list = "comparison", "comparison", "comparisons", "differences"
    options, summary, result = ComparisonParameters, ComparisonSummary, Comparison
    roles, figure_options = SIDES, ComparisonFigureOptions

    def plan(self, options: ComparisonParameters, signals: Sequence[Signal]) -> Planned:
        resolved, matched, plans, warnings = plan_comparison(Recordings(options, signals))
        result_bytes = _BYTES_PER_CELL * math.prod(matched.domain.shape)
        shared_bytes = _BYTES_PER_BIN * matched.domain.size * len(plans)
        return Planned(resolved, warnings, plans, result_bytes, shared_bytes)

    def engine(self, options: ComparisonParameters, signals: Sequence[Signal]) -> Steps:
        from bicoh._comparing.engine import ComparisonEngine

        return ComparisonEngine(Recordings(options, signals))

    def title(self, options: ComparisonParameters) -> str:
        return words.title(options)

    def report(self, result: words.Reported, most_rows: int) -> tuple[list[str], list[Table]]:
        return words.facts(result), words.tables(result, most_rows)

    def render(self, result: Comparison, format: FigureFormat, **options: object) -> bytes:
        from bicoh._plots import render_comparison

        return render_comparison(result, format, **options)
