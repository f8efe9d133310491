"""Runs the rows of a batch in threads. Few are under way at once, and no result is kept."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from threading import Event
from typing import Any, NamedTuple

from bicoh._batch.table import Batch
from bicoh._model.batch_row import BatchRow, corrected_rows, row_cells
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters
from bicoh._model.recording import Recording
from bicoh._nulls import NULLS
from bicoh._planning.plan import make_plan
from bicoh._planning.rows import RowChoice, channels_text, choose_rows, no_row_runs
from bicoh._run.engine import Engine, Progress

# A row with more work than this also uses threads of its own, as there may be few such rows.
_LONG_ROW_SECONDS = 1


class _Task(NamedTuple):
    file_name: str | None
    choice: RowChoice
    share_done: float


class _Stopped(Exception):
    """The caller has gone, as after Ctrl-C."""


def run_batch(
    sources: Sequence[tuple[str | None, Any]],
    read: Callable[[Any], Recording],
    parameters: Parameters,
    each_channel: bool,
    threads: int,
    progress: Progress,
) -> Batch:
    rows: list[BatchRow] = []
    under_way: deque[tuple[float, Future[BatchRow]]] = deque()
    errors: list[InputError] = []
    stopped = Event()

    def stop_if_asked(_: float) -> None:
        if stopped.is_set():
            raise _Stopped

    def analyse(task: _Task) -> BatchRow:
        choice, name = task.choice, task.choice.name
        try:
            if choice.error:
                raise choice.error
            own = parameters.model_copy(update={"channels": choice.channels})
            plan = make_plan(choice.recording, own)
            name = name or channels_text(plan.parameters)
            inner = threads if plan.seconds > _LONG_ROW_SECONDS else 1
            result = Engine(plan).run(stop_if_asked, inner)
        except InputError as error:
            errors[1:] = [no_row_runs(error, task.file_name)]
            return BatchRow(
                file_name=task.file_name, channel=name, status="failed", error=str(error)
            )
        cells = row_cells(result.parameters, result.summary, result.warnings)
        return BatchRow(file_name=task.file_name, channel=name, status="successful", **cells)

    def collect(most_left: int) -> None:
        while len(under_way) > most_left:
            share, future = under_way.popleft()
            rows.append(future.result())
            if progress:
                progress(share)

    # Entered once for all threads, so that none undoes it while another computes.
    null = NULLS.get(parameters.null)
    with null.repeatable() if null else nullcontext(), ThreadPoolExecutor(threads) as pool:
        try:
            for task in _tasks(sources, read, parameters, each_channel):
                under_way.append((task.share_done, pool.submit(analyse, task)))
                collect(2 * threads)
            collect(0)
        finally:
            stopped.set()
    if all(row.status == "failed" for row in rows):
        raise errors[0]
    return Batch(tuple(corrected_rows(rows)))


def _tasks(
    sources: Sequence[tuple[str | None, Any]],
    read: Callable[[Any], Recording],
    parameters: Parameters,
    each_channel: bool,
) -> Iterator[_Task]:
    for number, (file_name, source) in enumerate(sources):
        try:
            choices = choose_rows(read(source), parameters, each_channel)
        except InputError as error:
            choices = [RowChoice(None, None, Recording(format="", channels=()), error)]
        for done, choice in enumerate(choices, 1):
            yield _Task(file_name, choice, (number + done / len(choices)) / len(sources))
