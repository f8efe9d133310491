from bicoh import Result
from bicoh._run.engine import Engine


def in_tiles(plan):
    """The result and its steps, with a tile for each block, and a new process's engine for each."""
    shelf, steps = {}, []
    stages = Engine(plan).start(shelf, 1e-9, None)
    while stages:
        for step in reversed(stages.pop(0)):
            steps.append(step)
            if isinstance(outcome := Engine(plan).do(step, shelf), Result):
                return outcome, steps
            stages += outcome
    raise AssertionError(f"No result came of {steps}.")
