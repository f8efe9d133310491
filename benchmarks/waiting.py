"""Speed against an earlier release, and what a person waits for. It takes about two minutes.

python -m benchmarks.waiting [CHECKOUT of an earlier release, as from `git worktree add`]
"""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import bicoh
from benchmarks.tables import show

CALL = """
import time, warnings, numpy, bicoh
warnings.simplefilter("ignore")
x, times = numpy.load("{}.npy"), []
for _ in range({}):
    began = time.process_time()
    bicoh.bicoherence(x, fs=2000, nperseg=512, threads=1)
    times.append(time.process_time() - began)
print(numpy.median(times))
"""
COMMAND = "from bicoh_service.cli import main; main()"
FLAGS = "analyze paper.npy --fs 2000 --nperseg 512 --overwrite"


def python(folder, checkout, code, *arguments, **variables):
    """What it prints, and its wall time. As after an install, the bytecode is kept."""
    paths = os.pathsep.join(str(checkout / part) for part in ("core", "jobs", "service"))
    variables |= {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": ""}
    variables |= {"PYTHONPYCACHEPREFIX": str(Path(folder, "bytecode"))}
    command, began = [sys.executable, "-c", code, *arguments], time.perf_counter()
    printed = subprocess.check_output(command, cwd=folder, env=os.environ | variables)
    return printed, time.perf_counter() - began


def first_call(run):
    with tempfile.TemporaryDirectory() as empty:
        return run(CALL.format("paper", 1), NUMBA_CACHE_DIR=empty)[1]


ROWS = {
    "the default call on the paper case, CPU": lambda run: float(run(CALL.format("paper", 50))[0]),
    "the same on white noise, CPU": lambda run: float(run(CALL.format("white", 50))[0]),
    "`bicoh analyze` with its figure": lambda run: run(COMMAND, *FLAGS.split())[1],
    "importing scipy.signal": lambda run: run("import scipy.signal")[1],
    "the first call after an install": first_call,
}


def main(earlier):
    checkouts = [Path(__file__).parent.parent, *(Path(each).resolve() for each in earlier)]
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "paper.npy"), bicoh.simulate(nonlinearity=0.6)[0].values)
        np.save(Path(folder, "white.npy"), np.random.default_rng(0).normal(size=30_000))
        runs, rows = [partial(python, folder, each) for each in checkouts], []
        for name, seconds in ROWS.items():
            # In turns, so that a slow spell of the machine hits both alike.
            times = np.min([[*map(seconds, runs)] for _ in range(3)], axis=0)
            ratios = (f"{times[0] / each:.2f}" for each in times[1:])
            rows.append((name, *(f"{each:.3g}" for each in times), *ratios))
    show(["", "seconds", *(["earlier release", "ratio"] if earlier else [])], rows)


if __name__ == "__main__":
    main(sys.argv[1:2])
