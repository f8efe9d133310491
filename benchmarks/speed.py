"""Speed, as ratios from one run. It takes about three minutes, and prints the docs' tables.

python -m benchmarks.speed [FOLDER of recordings]
"""

import multiprocessing
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import bicoh
from benchmarks import uncoupled
from benchmarks.peers import FS, HAND_BUILT, NPERSEG, PEERS, real_bispectrum, spectra_of
from benchmarks.tables import show
from bicoh._planning import make_plan
from bicoh._planning.channels import as_recording
from bicoh._run.sweep import Sweep

SAMPLES, REALIZATIONS = 30_000, 2000
# All draws would take a minute, in which the machine's speed changes. So a few are timed in turns
# with the other calls, and scaled up.
TIMED_DRAWS = 20
PAPERS, REAL_PART = "the paper's procedure", "bispectrosa, the real part of the bispectrum"
MOST_CHANNELS = 8


def papers_procedure(x, draws):
    """The map, recomputed for every draw of random phases. The denominator is found once."""
    spectra, half = spectra_of(x), NPERSEG // 2
    k1, k2 = np.transpose([(i, j) for j in range(1, half) for i in range(j, half - j + 1)])

    def numerator(X):
        return abs((X[:, k1] * X[:, k2] * X.conj()[:, k1 + k2]).sum(axis=0))

    power, rng = abs(spectra) ** 2, np.random.default_rng(0)
    scale = np.sqrt((power[:, k1] * power[:, k2]).sum(axis=0) * power.sum(axis=0)[k1 + k2])
    phases = (np.exp(2j * np.pi * rng.random(spectra.shape)) for _ in range(draws))
    return numerator(spectra) / scale, [numerator(abs(spectra) * each) / scale for each in phases]


def seconds(function, clock=time.process_time):
    start = clock()
    function()
    return clock() - start


def medians(functions, rounds=9, clock=time.process_time):
    """Warm, and taken in turns, so that a slow spell of the machine hits all alike."""
    times = {name: [] for name in functions}
    for _ in range(rounds):
        for name, function in functions.items():
            first = seconds(function, clock)
            repeats = min(int(0.15 / first), 10)
            times[name] += [seconds(function, clock) for _ in range(repeats)] or [first]
    return {name: float(np.median(taken)) for name, taken in times.items()}


def ours(x, **options):
    return partial(bicoh.analyze, x, **{"fs": FS, "nperseg": NPERSEG, "threads": 1} | options)


def figure(value):
    """Two digits below 100, and three above."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 9.95 else f"{value:#.2g}"


def duration(value):
    return f"{figure(value)} s" if value >= 1 else f"{figure(1e3 * value)} ms"


def report(header, rows):
    show(header, ((name, figure(value)) for name, value in rows.items()))


def measure(sweep):
    """The first step alone: the values of every bin."""
    sweep.run(shelf := {})
    (part,) = shelf.values()
    return part


def map_alone(x, null):
    """From samples to b, as the peers do, and to its test, without the rest of a Result."""
    plan = make_plan(as_recording(x), bicoh.Parameters(fs=FS, nperseg=NPERSEG, null=null))
    b = np.full(plan.domain.shape, np.nan)
    b.ravel()[plan.domain.bins(0, plan.domain.size).cells] = measure(Sweep(plan))["b"]
    return b


def against_others(paper):
    own = {
        "bicoh, the map alone": partial(map_alone, paper, "none"),
        "bicoh, `null=none`": ours(paper, null="none"),
        "bicoh, the map and its exact test alone": partial(map_alone, paper, "exact"),
        "bicoh, the default call": ours(paper),
        "bicoh, `null=monte_carlo`": ours(paper, null="monte_carlo"),
    }
    peers = {name: partial(peer, paper) for name, (peer, _) in PEERS.items()}
    draws = {count: partial(papers_procedure, paper, count) for count in (0, TIMED_DRAWS)}
    taken = medians(own | peers | {REAL_PART: partial(real_bispectrum, paper)} | draws, 15)
    set_up = taken.pop(0)
    taken[PAPERS] = set_up + (taken.pop(TIMED_DRAWS) - set_up) * REALIZATIONS / TIMED_DRAWS
    fastest = min((name for name in PEERS if name != HAND_BUILT), key=taken.get)
    rivals = [name for name in (PAPERS, fastest, HAND_BUILT, REAL_PART) if name in taken]
    rows = (
        (name, duration(value), *(figure(taken[r] / value) if name in own else "" for r in rivals))
        for name, value in taken.items()
    )
    names = [name.split(",")[0] for name in rivals[1:]]
    show(["paper case", "time", f"times faster than {PAPERS}", *(f"than {n}" for n in names)], rows)


def glitches():
    """At the centre of a segment one step dominates each walk; a quarter further on, two do."""
    rng = np.random.default_rng(0)
    for height in (300, 10**4, 10**7):
        for sample in (10_250, 10_350):
            x = uncoupled.white(rng)
            x[sample] += height
            yield ours(x)


def recordings(folder):
    """A call on the start of each of the first channels of each file, and its first timing."""
    for path in sorted(Path(folder).iterdir()):
        with suppress(bicoh.InputError):
            for channel in bicoh.read(path).channels[:MOST_CHANNELS]:
                call = ours(np.ma.masked_invalid(channel.values[:SAMPLES]))
                with suppress(bicoh.InputError):
                    yield min(seconds(call), seconds(call)), path.name, call


def other_signals(paper, folder):
    calls = {"paper": ours(paper), "white noise": ours(uncoupled.white(np.random.default_rng(0)))}
    for option, value in (("multiple_testing", "fdr"), ("strict", True), ("overlap", 0.75)):
        calls[f"`{option}={str(value).lower()}`"] = ours(paper, **{option: value})
    calls["the slowest of six glitches of 300 to 10⁷ σ"] = slowest(list(glitches()))
    if folder:
        timed = sorted(recordings(folder), key=lambda each: each[0])
        files = {call: name for _, name, call in timed}
        calls[f"the median of {len(timed)} recorded channels"] = timed[len(timed) // 2][2]
        call = slowest(list(files)[-8:])
        calls[f"the slowest of them, in `{files[call]}`"] = call
    taken = medians(calls)
    base = taken.pop("paper")
    header = ["other inputs and options", "time, against the paper case"]
    report(header, {name: value / base for name, value in taken.items()})


def slowest(calls):
    taken = medians({call: call for call in calls}, rounds=3)
    return max(taken, key=taken.get)


@cache
def noise(samples):
    return np.random.default_rng(0).normal(size=samples)


def analyse_noise(calls):
    for _ in range(calls):
        ours(noise(10 * SAMPLES))()


def two_cores():
    """Each pair is timed alone, or its first call would pay for fresh memory after another size."""
    wall, rows = partial(medians, rounds=15, clock=time.perf_counter), {}
    for samples in (10 * SAMPLES, 100 * SAMPLES):
        calls = {n: ours(noise(samples), threads=n) for n in (1, 2)}
        rows[f"one thread against two, on {samples:,} samples"] = wall(calls)
    # Two processes share nothing, so they show what the machine itself allows.
    with multiprocessing.get_context("fork").Pool(2) as pool:
        calls = {n: partial(pool.map, analyse_noise, [8 // n] * n, 1) for n in (1, 2)}
        rows["eight calls on 300,000 samples, in one process against two"] = wall(calls)
    return rows


def whole_runs(paper):
    scan = ours(paper, scan=True, nperseg=None)
    plan = make_plan(as_recording(paper), bicoh.Parameters(fs=FS, scan=True))
    finest = max(each.segmentation.nperseg for each in plan.resolutions)
    scans = medians({"scan": scan, "finest": ours(paper, nperseg=finest)})
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "paper.npy"), paper)
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        flags = f"analyze paper.npy --fs {FS} --nperseg {NPERSEG} -o paper.npz --overwrite"
        processes = {
            "command": partial(run, [Path(sys.executable).with_name("bicoh"), *flags.split()]),
            "imports": partial(run, [sys.executable, "-c", "import numba, scipy.fft, pydantic"]),
        }
        starts = medians(processes, 7, time.perf_counter)
    rows = {
        "`scan=true`, against its finest resolution alone": scans,
        **two_cores(),
        "`bicoh analyze` to an npz, against importing numba, scipy.fft and pydantic": starts,
    }
    pairs = ((name, *taken.values()) for name, taken in rows.items())
    show(
        ["whole runs", "times", "ratio"],
        ((name, f"{duration(a)}, {duration(b)}", f"{a / b:.2f}") for name, a, b in pairs),
    )


def longer_signals():
    rows = []
    for samples, nperseg in ((30_000, 512), (300_000, 512), (1_000_000, 1024)):
        calls = {n: ours(noise(n * samples), nperseg=nperseg) for n in (1, 10)}
        taken = medians(calls, rounds=3)
        name = f"{samples:,} → {10 * samples:,}, `nperseg={nperseg}`"
        rows.append((name, duration(taken[10]), figure(taken[10] / taken[1])))
    wavelets = {"transform": "wavelet", "voices": 2, "nperseg": None}
    taken = medians({n: ours(noise(n * 300_000), **wavelets) for n in (1, 10)}, rounds=3)
    name = "300,000 → 3,000,000, wavelets with `voices=2`"
    rows.append((name, duration(taken[10]), figure(taken[10] / taken[1])))
    show(["ten times the samples", "time", "times as long"], rows)


def bins_only(x, **options):
    """The work on the bins, once the spectra are there; and the count of bins times segments."""
    plan = make_plan(as_recording(x), bicoh.Parameters(**{"fs": FS, "nperseg": NPERSEG} | options))
    count = plan.domain.size * plan.segmentation.counts[:, 0].sum()
    return partial(measure, Sweep(plan)), count


def other_analyses():
    """2000 segments in each map, so that the cost of a call does not count as that of its bins."""
    x = np.random.default_rng(0).normal(size=(3, 256 * 2001))
    cases = {
        "bicoherence": (x[0], {}),
        "cross-bicoherence": (x, {"channels": [0, 1, 2]}),
        "tricoherence": (x[0, : 128 * 2001], {"nperseg": 256, "analysis": "tricoherence"}),
        "trials": (x[:, : 256 * 668], {"trials": True}),
        "time windows": (x.ravel(), {"time_window": x.shape[1] / FS}),
        "`threenorm`": (x[0], {"normalization": "threenorm"}),
        "coherence": (x[:2], {"analysis": "coherence"}),
    }
    stages = {name: bins_only(samples, **options) for name, (samples, options) in cases.items()}
    calls = {name: ours(samples, **options) for name, (samples, options) in cases.items()}
    calls["scipy"] = partial(signal.coherence, *x[:2], nperseg=NPERSEG, detrend="linear")
    whole = medians(calls, rounds=3)
    bins = medians({name: call for name, (call, _) in stages.items()}, rounds=3)

    def relative(taken, name):
        return (
            f"{taken[name] / stages[name][1] / taken['bicoherence'] * stages['bicoherence'][1]:.2f}"
        )

    header = ["cost per bin and segment, against bicoherence", "whole call", "after the transforms"]
    show(header, ((name, relative(whole, name), relative(bins, name)) for name in cases))
    print(f"Coherence is {whole['scipy'] / whole['coherence']:.1f} times as fast as SciPy's.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    with threadpool_limits(1):
        paper_case = bicoh.simulate(nonlinearity=0.6)[0].values
        against_others(paper_case)
        other_signals(paper_case, sys.argv[1] if sys.argv[1:] else None)
        whole_runs(paper_case)
        longer_signals()
        other_analyses()
