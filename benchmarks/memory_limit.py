"""The memory that a job takes in a worker process, against what its plan says.

python -m benchmarks.memory_limit [CASE...]        (Linux; about two minutes)

BICOH_MAX_JOB_MEMORY_BYTES is compared with the plan's figure, so no ratio may be above 1.
"""

import multiprocessing
import re
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.tables import show
from bicoh import Parameters, Result
from bicoh.backend import Engine, as_recording, make_plan, warm_up, write_npz
from bicoh_jobs.store import Store
from bicoh_worker.work_folder import WorkFolder

TILE_SECONDS = 2
PAIR = {"analysis": "coherence", "channels": (0, 1)}
WAVELET = {"transform": "wavelet"}
NARROW = {"f1_range": (0.1, 0.11), "f2_range": (0.05, 0.06)}
WINDOWS = {"time_window": 4000, "time_step": 500}
# The kind of signal, its length, and the options.
CASES = {
    "spectra": ("noise", 4_000_000, NARROW),
    "spectra, coupled": ("coupled", 4_000_000, {"nperseg": 128}),
    "spectra, strict": ("noise", 4_000_000, {"nperseg": 128, "strict": True}),
    "spectra, scan": ("coupled", 4_000_000, {"scan": True}),
    "spectra, spikes": ("spikes", 4_000_000, NARROW),
    "spectra, no overlap": ("spikes", 4_000_000, NARROW | {"overlap": 0}),
    "spectra, bursts": ("bursts", 4_000_000, NARROW),
    "spectra, windows": ("coupled", 4_000_000, NARROW | {"time_window": 3_900_000}),
    "spectra, complex": ("spikes", 2_000_000, NARROW | {"iq": True, "channels": (0, 1)}),
    "spectra, three signals": ("coupled", 1_500_000, {"nperseg": 128, "channels": (0, 1, 2)}),
    "spectra, short segments": ("coupled", 300_000, {"nperseg": 8, "overlap": 0.9}),
    "spectra, long": ("coupled, spikes", 16_000_000, {"nperseg": 256}),
    "short range": ("spikes", 8_000_000, {"stop": 100_000}),
    "coherence": ("coupled", 3_000_000, PAIR),
    "map": ("noise", 60_000, {"nperseg": 4096}),
    "map, coupled": ("coupled", 250_000, {"nperseg": 4096}),
    "map, large": ("noise", 3_000_000, {"nperseg": 16_384}),
    "map, pulses": ("pulses", 60_000, {"nperseg": 2048}),
    "map, spikes": ("spikes", 60_000, {"nperseg": 4096}),
    "map, bursts": ("bursts", 120_000, {"nperseg": 4096}),
    "map, fdr": ("noise", 60_000, {"nperseg": 4096, "multiple_testing": "fdr"}),
    "tricoherence": ("noise", 20_000, {"analysis": "tricoherence", "nperseg": 512}),
    "windows": ("coupled", 150_000, WINDOWS | {"nperseg": 256}),
    "windows, scan": ("noise", 400_000, WINDOWS | {"scan": True}),
    "windows, scan, coupled": ("coupled", 400_000, WINDOWS | {"scan": True}),
    "windows, scan, bursts": ("bursts", 400_000, WINDOWS | {"scan": True}),
    "windows, narrow": ("noise", 600_000, WINDOWS | NARROW | {"time_step": 100, "nperseg": 1024}),
    "windows, coherence": ("coupled", 400_000, WINDOWS | PAIR | {"time_step": 150, "nperseg": 512}),
    "wavelet": ("coupled", 200_000, WAVELET),
    "wavelet, coherence": ("coupled", 1_000_000, WAVELET | PAIR),
    "wavelet, coherence, bursts": ("bursts", 300_000, WAVELET | PAIR),
}


def signal(kind, length, channels):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(channels, length))
    if "coupled" in kind:
        x += x[0] ** 2
    if "spikes" in kind:
        x[:, rng.integers(length, size=length // 10_000)] = 100
    if kind == "pulses":  # Every bin is coupled.
        x = np.array([np.convolve(row**5, np.hanning(5), "same") for row in abs(x) ** 0.6])
    if kind == "bursts":
        x *= 0.02 + np.sin(np.pi * np.arange(length) / 30_000) ** 40
    return x


def kibibytes(name):
    return int(re.search(rf"{name}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def run_as_worker(plan, store):
    engine, shelf = Engine(plan), WorkFolder(store, "work")
    outcome, steps = engine.start(shelf, TILE_SECONDS, None), []
    while not isinstance(outcome, Result):
        steps += [step for stage in outcome for step in stage]
        outcome = engine.do(steps.pop(0), shelf)
    store.write("result.npz", partial(write_npz, outcome), 0)


def row(name):
    kind, length, options = CASES[name]
    warm_up()
    recording = as_recording(signal(kind, length, len(options.get("channels", [0]))))
    before = kibibytes("VmRSS")
    Path("/proc/self/clear_refs").write_text("5")  # The peak starts again from here.
    plan = make_plan(recording, Parameters(fs=1, **options))
    with tempfile.TemporaryDirectory() as folder:
        run_as_worker(plan, Store(folder))
    taken, planned = (kibibytes("VmHWM") - before) / 1024, plan.memory_bytes(TILE_SECONDS) / 2**20
    return name, f"{taken:.0f}", f"{planned:.0f}", f"{taken / planned:.2f}"


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        show(["job", "MiB taken", "MiB planned", "ratio"], pool.imap(row, sys.argv[1:] or CASES))
