"""Speed on one core, as ratios from one run. It takes about three minutes.

python -m benchmarks.speed
"""

import time
from functools import partial

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

import bicoh
from benchmarks import uncoupled
from benchmarks.peers import FS, HAND_BUILT, NPERSEG, PEERS
from benchmarks.tables import show
from bicoh._planning.channels import as_recording
from bicoh._planning.plan import Tile, make_plan
from bicoh._run.engine import Engine

REALIZATIONS = 2000


def papers_procedure(x, alpha=0.997):
    """The map, recomputed for every draw of random phases. The denominator is found once."""
    segments = np.lib.stride_tricks.sliding_window_view(x, NPERSEG)[:: NPERSEG // 2]
    spectra = np.fft.rfft(signal.detrend(segments) * signal.get_window("hann", NPERSEG))
    half = NPERSEG // 2
    k1, k2 = np.transpose([(i, j) for j in range(1, half) for i in range(j, half - j + 1)])

    def numerator(X):
        return abs((X[:, k1] * X[:, k2] * X.conj()[:, k1 + k2]).sum(axis=0))

    power, rng = abs(spectra) ** 2, np.random.default_rng(0)
    scale = np.sqrt((power[:, k1] * power[:, k2]).sum(axis=0) * power.sum(axis=0)[k1 + k2])
    draws = [
        numerator(abs(spectra) * np.exp(2j * np.pi * rng.random(spectra.shape)))
        for _ in range(REALIZATIONS)
    ]
    return numerator(spectra) / scale, np.quantile(draws, alpha, axis=0) / scale


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def medians(functions, rounds=9):
    """Warm, and taken in turns, so that a slow spell of the machine hits all alike."""
    times = {name: [] for name in functions}
    for _ in range(rounds):
        for name, function in functions.items():
            repeats = min(max(int(0.2 / seconds(function)), 1), 20)
            times[name] += [seconds(function) for _ in range(repeats)]
    return {name: float(np.median(taken)) for name, taken in times.items()}


def ours(x, **options):
    return partial(bicoh.analyze, x, **{"fs": FS, "nperseg": NPERSEG, "threads": 1} | options)


def report(title, rows):
    show([title, ""], rows.items())


def measure(engine):
    """The first step alone: the values of every bin."""
    tiles, shelf = [Tile(0, engine.plan.block_count)], {}
    (step,), *_ = engine.stages(tiles)
    engine.do(step, tiles, shelf)
    return shelf[step]


def map_alone(x):
    """What the peers compute, from samples to b, without the rest of a Result."""
    plan = make_plan(as_recording(x), bicoh.Parameters(fs=FS, nperseg=NPERSEG, null="none"))
    b = np.full(plan.domain.shape, np.nan)
    b.ravel()[plan.domain.bins(0, plan.domain.size).cells] = measure(Engine(plan))["b"]
    return b


def against_others(paper):
    own = {
        "the map alone": partial(map_alone, paper),
        "a whole result, `null=none`": ours(paper, null="none"),
        "a whole result, `null=exact`": ours(paper),
        "a whole result, `null=monte_carlo`": ours(paper, null="monte_carlo"),
    }
    taken = medians({name: partial(peer, paper) for name, (peer, _) in PEERS.items()} | own, 25)
    taken["the paper's procedure"] = seconds(partial(papers_procedure, paper))
    report("paper case", {name: f"{1e3 * value:.1f} ms" for name, value in taken.items()})
    fastest = min((name for name in PEERS if name != HAND_BUILT), key=taken.get)
    rivals = [name for name in ("the paper's procedure", fastest, HAND_BUILT) if name in taken]
    rows = ((name, *(f"{taken[rival] / taken[name]:.1f}" for rival in rivals)) for name in own)
    show(["times faster than", *rivals], rows)


def other_signals(paper):
    rng = np.random.default_rng(0)
    calls = {"paper": ours(paper), "white noise": ours(uncoupled.white(rng))}
    # At the centre of a segment one step rules each walk; a quarter further on, two do.
    for height in (300, 10**4, 10**7):
        for place, sample in (("one segment", 10_250), ("two segments", 10_350)):
            x = uncoupled.white(rng)
            x[sample] += height
            calls[f"glitch of {height:g} σ in {place}"] = ours(x)
    calls["`multiple_testing=fdr`"] = ours(paper, multiple_testing="fdr")
    taken = medians(calls, rounds=5)
    base = taken.pop("paper")
    report("times the paper case", {name: f"{value / base:.2f}" for name, value in taken.items()})


def longer_signals():
    rng, rows = np.random.default_rng(0), {}
    for samples, nperseg in ((30_000, 512), (300_000, 512), (1_000_000, 1024)):
        calls = {n: ours(rng.normal(size=n * samples), nperseg=nperseg) for n in (1, 10)}
        taken = medians(calls, rounds=3)
        rows[f"{samples:,} → {10 * samples:,}, nperseg {nperseg}"] = (
            f"{taken[10] / taken[1]:.1f} ({taken[1]:.3g} → {taken[10]:.3g} s)"
        )
    report("ten times the samples: times as long", rows)


def bins_only(x, **options):
    """The work on the bins, once the spectra are there; and the count of bins times segments."""
    plan = make_plan(as_recording(x), bicoh.Parameters(**{"fs": FS, "nperseg": NPERSEG} | options))
    count = plan.domain.size * plan.segmentation.counts[:, 0].sum()
    return partial(measure, Engine(plan)), count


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
    with threadpool_limits(1):
        paper_case = bicoh.simulate(nonlinearity=0.6)[0].values
        against_others(paper_case)
        other_signals(paper_case)
        longer_signals()
        other_analyses()
