"""Which couplings in one signal are real."""

from collections.abc import Sequence
from typing import Any

from bicoh._analyses.kind import Kind, Planned, Steps
from bicoh._model.batch_row import row_cells
from bicoh._model.figure_options import FigureFormat, FigureOptions
from bicoh._model.parameters import Parameters
from bicoh._model.result import Result
from bicoh._model.summary import Summary
from bicoh._planning import make_plan
from bicoh._planning.inputs import Signal
from bicoh._planning.plan import Plan
from bicoh._report.facts import facts
from bicoh._report.names import Reported, title
from bicoh._report.tables import Table, tables


class Coupling(Kind):
    """Analyse a signal: a `file`, inline `samples`, an uploaded `signal_id` or a `simulation`."""

    name, noun, plural, long_list = "coupling", "job", "jobs", "peaks"
    options, summary, result, figure_options = Parameters, Summary, Result, FigureOptions

    def plan(self, options: Parameters, signals: Sequence[Signal]) -> Planned:
        plan = make_plan(signals[0].open(options), options)
        return Planned(plan.parameters, plan.warnings, [plan], plan.result_bytes)

    def engine(self, options: Parameters, signals: Sequence[Signal]) -> Steps:
        from bicoh._run.engine import Engine

        return Engine(make_plan(signals[0].open(options), options))

    def held_bytes(self, engine: Any) -> int:
        plan: Plan = engine.plan
        return plan.working_bytes + sum(x.nbytes for trials in plan.signals for x in trials)

    def row_cells(
        self, options: Parameters, summary: Summary, warnings: Sequence[str]
    ) -> dict[str, Any]:
        return row_cells(options, summary, warnings)

    def title(self, options: Parameters) -> str:
        return title(options)

    def report(self, result: Reported, most_rows: int) -> tuple[list[str], list[Table]]:
        return facts(result), tables(result, most_rows)

    def render(self, result: Result, format: FigureFormat, **options: object) -> bytes:
        from bicoh._plots import render

        return render(result, format, **options)
