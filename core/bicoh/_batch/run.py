"""Runs the rows of a batch on all cores. Few are under way at once, and no result is kept."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from typing import Any, NamedTuple

from bicoh._batch.pool import start_pool
from bicoh._batch.table import Batch
from bicoh._model.batch_row import BatchRow, corrected_rows, row_cells
from bicoh._model.errors import InputError
from bicoh._model.parameters import Parameters
from bicoh._model.recording import Recording
from bicoh._nulls import NULLS
from bicoh._planning import make_plan
from bicoh._planning.plan import Plan
from bicoh._planning.rows import channels_text, choose_rows, no_row_runs
from bicoh._run.engine import Engine
from bicoh._run.sweep import Progress

# A row with more work than this uses all cores well by itself, and is not copied to the pool.
_LONG_ROW_SECONDS = 0.5
# A pool is started only after this much work, which has also loaded the kernels that it inherits.
_SECONDS_BEFORE_POOL = 0.03


class _Task(NamedTuple):
    file_name: str | None
    channel: str | None
    plan: Plan | InputError


def run_batch(
    sources: Sequence[tuple[str | None, Any]],
    read: Callable[[Any], Recording],
    parameters: Parameters,
    each_channel: bool,
    threads: int,
    progress: Progress,
) -> Batch:
    rows: list[BatchRow] = []
    under_way: deque[tuple[float, Future[BatchRow] | BatchRow]] = deque()
    refusal: InputError | None = None
    pool: Executor | None = None
    seconds_done = 0.0

    def collect(most_left: int) -> None:
        while len(under_way) > most_left:
            share, row = under_way.popleft()
            rows.append(row.result() if isinstance(row, Future) else row)
            if progress:
                progress(share)

    with ExitStack() as cleanup:
        if null := NULLS.get(parameters.null):
            # Once for all threads, so that none undoes it while another computes.
            cleanup.enter_context(null.repeatable())
        for share, task in _tasks(sources, read, parameters, each_channel):
            if isinstance(task.plan, InputError):
                refusal = refusal or no_row_runs(task.plan, task.file_name)
                under_way.append((share, _row(task)))
            elif task.plan.seconds > _LONG_ROW_SECONDS:
                under_way.append((share, _row(task, threads)))
                collect(0)
            elif threads == 1 or seconds_done < _SECONDS_BEFORE_POOL:
                under_way.append((share, _row(task)))
                seconds_done += task.plan.seconds
            else:
                if pool is None:
                    pool = start_pool(threads)
                    cleanup.callback(pool.shutdown, cancel_futures=True)
                under_way.append((share, pool.submit(_row, task)))
            collect(3 * threads if pool else 0)
        collect(0)
    if refusal and all(row.status == "failed" for row in rows):
        raise refusal
    return Batch(tuple(corrected_rows(rows)))


def _tasks(
    sources: Sequence[tuple[str | None, Any]],
    read: Callable[[Any], Recording],
    parameters: Parameters,
    each_channel: bool,
) -> Iterator[tuple[float, _Task]]:
    """Each with the share of the batch that is done once it is."""
    for number, (file_name, source) in enumerate(sources):
        try:
            choices = choose_rows(read(source), parameters, each_channel)
        except InputError as error:
            yield (number + 1) / len(sources), _Task(file_name, None, error)
            continue
        for done, (name, channels, recording, fault) in enumerate(choices, 1):
            own = parameters.model_copy(update={"channels": channels})
            try:
                plan = fault or make_plan(recording, own)
            except InputError as error:
                plan = error
            yield (number + done / len(choices)) / len(sources), _Task(file_name, name, plan)


def _row(task: _Task, threads: int = 1) -> BatchRow:
    file_name, channel, plan = task
    try:
        if isinstance(plan, InputError):
            raise plan
        channel = channel or channels_text(plan.parameters)
        result = Engine(plan).run(None, threads)
    except InputError as error:
        return BatchRow(file_name=file_name, channel=channel, status="failed", error=str(error))
    cells = row_cells(result.parameters, result.summary, result.warnings)
    return BatchRow(file_name=file_name, channel=channel, status="successful", **cells)
