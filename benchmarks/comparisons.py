"""Error rates, power, coverage and cost of comparisons. Seeded; it rewrites the docs' tables.

python -m benchmarks.comparisons FOLDER        (about 4 minutes)
"""

import resource
import sys
import tempfile
import time
import warnings
from functools import partial
from itertools import cycle
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import signal

import bicoh
from benchmarks.tables import publish, show
from benchmarks.twins import recordings
from benchmarks.uncoupled import bursty, twin, white

LENGTH, SHORT, LONG = 8000, 2000, 16_000
BAND = {"bands": [{"name": "triad", "f1_range": (14, 14), "f2_range": (5, 5)}]}
PIECE = 512
# For two recordings and for groups.
RUNS, GROUP_RUNS = 200, 100


def triad(rng, share, length=LENGTH, step=0.15):
    """Lines at 14, 5 and 19 Hz in white noise. `share` of the power at 19 Hz is coupled."""
    ramp = 2 * np.pi * np.arange(length) / 64
    high, low, own = (
        hertz * ramp + rng.uniform(-np.pi, np.pi) + step * rng.normal(size=length).cumsum()
        for hertz in (14, 5, 19)
    )
    heights = np.sqrt([1, 1, share, 1 - share])
    return heights @ np.cos([high, low, high + low, own]) + rng.normal(size=length)


def skewed(rng, length=LENGTH):
    """Weak coupling in most bins."""
    red = signal.lfilter([1], [1, -0.5], rng.normal(size=length))
    return red + 0.3 * red**2


def impacts(rng, length):
    """Rare events of random height that ring."""
    strikes = 10 * rng.exponential(size=length) * (rng.random(length) < 0.004)
    return signal.lfilter([1], [1, -1.2, 0.7], strikes) + 0.3 * rng.normal(size=length)


def in_bursts(rng, x):
    distances = (np.arange(len(x)) - rng.uniform(0, len(x), (4, 1))) / 100
    return x * (1 + 3 * np.exp(-(distances**2) / 2).sum(axis=0))


def group(rng, low, high, size=8, length=LENGTH):
    return [triad(rng, share, length) for share in rng.uniform(low, high, size)]


def dealt(rng, x, shares):
    """Pieces of a recording, dealt out at random as the trials of several recordings."""
    pieces = rng.permutation(x[: len(x) // PIECE * PIECE].reshape(-1, PIECE))
    edges = np.cumsum(shares)[:-1] * len(pieces) // sum(shares)
    return np.split(pieces, edges)


def equal_cases(rng, real):
    """By name: what makes two sides of equal coupling, and the options."""
    real, trials = cycle(real), {"trials": True, "nperseg": 128}

    def several(make, size, *arguments):
        return [make(rng, *arguments) for _ in range(size)]

    def twins(size, share):
        x = next(real)
        return several(twin, size, x[: int(share * len(x))]), several(twin, size, x)

    def real_groups():
        every = dealt(rng, next(real), [1] * 5 + [3] * 5)
        return every[:5], every[5:]

    def pairs():
        shares = rng.uniform(0.1, 0.9, 8)
        return ([triad(rng, share, length) for share in shares] for length in (SHORT, LONG))

    return {
        "gain and polarity": (lambda: (triad(rng, 0.5), -30 * triad(rng, 0.5)), {}),
        "length, 1 to 8": (lambda: (triad(rng, 0.5, SHORT), triad(rng, 0.5, LONG)), {}),
        "length, narrow lines": (
            lambda: (triad(rng, 0.5, LENGTH, 0.04), triad(rng, 0.5, 8 * LENGTH, 0.04)),
            {},
        ),
        "length, broad coupling": (lambda: (skewed(rng, SHORT), skewed(rng, LONG)), {}),
        "length, impacts": (lambda: (impacts(rng, 2 * SHORT), impacts(rng, 2 * LONG)), {}),
        "length, `hagihira`": (
            lambda: (skewed(rng, SHORT), skewed(rng, LONG)),
            {"normalization": "hagihira"},
        ),
        "bursts of noise": (lambda: (bursty(rng), white(rng)), {}),
        "bursts of a triad": (lambda: (in_bursts(rng, triad(rng, 0.5)), triad(rng, 0.5)), {}),
        "steady lines": (lambda: several(triad, 2, 0, LENGTH, 0.003), {}),
        "twins of real recordings": (lambda: twins(1, 1), {"nperseg": 128}),
        "random halves of real recordings": (lambda: dealt(rng, next(real), [1, 1]), trials),
        "random parts of these, 1 to 8": (lambda: dealt(rng, next(real), [1, 8]), trials),
        "groups of 8": (lambda: (group(rng, 0.1, 0.9), group(rng, 0.1, 0.9)), {}),
        "groups of 3 and 20": (lambda: (group(rng, 0.1, 0.9, 3), group(rng, 0.1, 0.9, 20)), {}),
        "groups, length 1 to 8": (
            lambda: (group(rng, 0.2, 0.8, 8, SHORT), group(rng, 0.2, 0.8, 8, LONG)),
            {},
        ),
        "groups, length, broad coupling": (
            lambda: (several(skewed, 8, SHORT), several(skewed, 8, LONG)),
            {},
        ),
        "groups, bursts of noise": (
            lambda: ([x[::4] for x in several(make, 8)] for make in (bursty, white)),
            {},
        ),
        "groups, bursts of a triad": (
            lambda: ([in_bursts(rng, x) for x in group(rng, 0.2, 0.8)], group(rng, 0.2, 0.8)),
            {},
        ),
        "groups of twins, length 1 to 8": (lambda: twins(6, 1 / 8), {"nperseg": 128}),
        "groups of real pieces, length 1 to 3": (real_groups, trials),
        "pairs, length 1 to 8": (pairs, {"paired": True}),
    }


def summaries(make, options, runs):
    """With a band. The map alone is judged by its own p-values, which the band does not change."""
    while runs:
        try:
            result = bicoh.compare(*make(), threads=1, **{"fs": 64, "nperseg": 64} | BAND | options)
        except bicoh.InputError:  # A piece of a real recording may be constant.
            continue
        runs -= 1
        yield (
            result.summary,
            np.nanmin(result.p_value) <= 0.05 and result.summary.verdict != "undecided",
        )


def rates(outcomes):
    columns = [
        (in_map, summary.bands[0].verdict == "different", summary.verdict == "different")
        for summary, in_map in outcomes
    ]
    return [f"{share:.1%}" for share in np.mean(columns, axis=0)]


def equal_row(name, real):
    case = equal_cases(np.random.default_rng(list(name.encode())), real)[name]
    runs = GROUP_RUNS if name.startswith(("groups", "pairs")) else RUNS
    return name, runs, *rates(summaries(*case, runs))


def power_rows():
    rng = np.random.default_rng(0)
    truth = {
        share: bicoh.analyze(triad(rng, share, 2**21), fs=64, nperseg=64, null="none", **BAND)
        .summary.bands[0]
        .b
        for share in (0, 0.25, 0.45, 0.7, 1)
    }

    def spread(middle):
        return group(rng, middle - 0.2, middle + 0.2)

    def pairs():
        shares = rng.uniform(0.05, 0.45, 10)
        return ([triad(rng, share + gain) for share in shares] for gain in (0, 0.2))

    for name, (first, second), make, options in [
        ("two recordings", (0.25, 0.7), lambda: (triad(rng, 0.25), triad(rng, 0.7)), {}),
        ("two recordings", (0.7, 1), lambda: (triad(rng, 0.7), triad(rng, 1)), {}),
        ("two recordings", (0, 0.25), lambda: (triad(rng, 0), triad(rng, 0.25)), {}),
        (
            "length 1 to 8",
            (0.25, 0.7),
            lambda: (triad(rng, 0.25, SHORT), triad(rng, 0.7, LONG)),
            {},
        ),
        ("groups of 8, ± 0.2", (0.25, 0.45), lambda: (spread(0.25), spread(0.45)), {}),
        ("groups of 8, ± 0.2", (0.25, 0.7), lambda: (spread(0.25), spread(0.7)), {}),
        ("10 pairs, ± 0.2", (0.25, 0.45), pairs, {"paired": True}),
    ]:
        runs = 2 * (GROUP_RUNS if "±" in name else RUNS)
        outcomes, difference = [*summaries(make, options, runs)], truth[second] - truth[first]
        covered = [s.bands[0].low <= difference <= s.bands[0].high for s, _ in outcomes]
        yield name, f"{first} and {second}", runs, *rates(outcomes)[:2], f"{np.mean(covered):.1%}"


def seconds(call):
    """The least processor time of some calls."""
    times = []
    for _ in range(5):
        began = time.process_time()
        call(threads=1, nperseg=512)
        times.append(time.process_time() - began)
    return min(times)


def cost_rows():
    for name, size, nonlinearities in [
        ("two paper cases, linear and nonlinear", 1, (0, 0.6)),
        ("two nonlinear paper cases", 1, (0.6, 0.6)),
        ("two groups of 10 paper cases", 10, (0, 0.6)),
    ]:
        a, b = (
            [bicoh.simulate(nonlinearity=value, seed=size * side + n) for n in range(size)]
            for side, value in enumerate(nonlinearities)
        )
        alone = sum(seconds(partial(bicoh.analyze, x)) for x in a + b)
        yield name, f"{seconds(partial(bicoh.compare, a, b)) / alone:.2f} times their analyses"
    with get_context("spawn").Pool(1) as pool:
        yield "200 files of 100,000 samples, 65,536 bins", f"{pool.apply(peak_of_200):.0f} MiB"


def peak_of_200():
    """Bursts and broad coupling make the most work. In MiB, for the whole process."""
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{n}.npy") for n in range(200)]
        for path in paths:
            np.save(path, in_bursts(rng, skewed(rng, 100_000)))
        bicoh.compare(paths[:100], paths[100:], fs=1, nperseg=1024)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    real = [x for x in recordings(sys.argv[1]) if len(x) >= 20 * PIECE]
    print(len(real), "recordings")
    show(["comparison", "cost"], cost_rows())
    rows = (equal_row(name, real) for name in equal_cases(None, real))
    publish("comparisons-equal", show(["equal coupling", "runs", "map", "band", "verdict"], rows))
    header = ["sides", "coupled shares", "runs", "found in the map", "in the band", "covered"]
    publish("comparisons-power", show(header, power_rows()))
