"""False alarms of wavelets, the antisymmetrised product, complex input, trials and other windows.

Seeded; it prints the named tables, or all three.

python -m benchmarks.other_analyses [wavelet] [antisymmetrised] [complex]     (about 30 minutes)
"""

import sys
import warnings
from functools import partial

import numpy as np
from scipy import signal, stats

import bicoh
from benchmarks import uncoupled
from benchmarks.tables import show

TRIALS = 30
HEADER = ["analysis", "signal", "signals", "flagged", "coupled"]
# Each gives two signals, which bursts strike at once.
REAL = {
    "white": partial(uncoupled.white, channels=2),
    "red": lambda rng: np.array([uncoupled.red(rng) for _ in "xy"]),
    "bursty": partial(uncoupled.bursty, channels=2),
    "short bursts": partial(uncoupled.short_bursts, channels=2),
    "modulated": partial(uncoupled.modulated, channels=2),
    "glitch of 100 σ": partial(uncoupled.glitched, height=100, channels=2),
    "twins": lambda rng: np.array([uncoupled.triad_twin(rng) for _ in "xy"]),
}
COMPLEX = {
    "white": lambda rng: as_complex(uncoupled.white(rng, 4)),
    "red": lambda rng: signal.lfilter([1], [1, -0.95], as_complex(uncoupled.white(rng, 4))),
    "bursty": lambda rng: as_complex(uncoupled.bursty(rng, 4)),
    "twins": lambda rng: np.array([uncoupled.complex_twin(rng) for _ in "xy"]),
}


def as_complex(four):
    return four[:2] + 1j * four[2:]


def mixed(pair):
    return [[1, 0.6], [0.5, 1]] @ pair


def in_trials(pair):
    return pair.real.reshape(2, TRIALS, -1).swapaxes(0, 1)


# For each analysis: what it takes of a pair, its options, and the number of signals.
WAVELET, SHORT = {"transform": "wavelet"}, {"nperseg": 128}
WAVELETS = {
    "bicoherence": (np.asarray, WAVELET | {"channels": [0]}, 160),
    "cross-bicoherence": (np.asarray, WAVELET | {"channels": [0, 1, 1]}, 80),
    "coherence": (np.asarray, WAVELET | {"analysis": "coherence"}, 600),
}
ANTISYMMETRIC = {"channels": [0, 1, 1], "antisymmetrize": True, "nperseg": 256}
COHERENCE = {"analysis": "coherence", "nperseg": 512}
OF_COMPLEX = {
    "complex bicoherence": (lambda pair: pair[0], SHORT, 1000),
    "complex coherence": (np.asarray, COHERENCE, 1000),
    "cross-bicoherence over trials": (
        in_trials,
        SHORT | {"trials": True, "channels": [0, 1]},
        1000,
    ),
    "coherence over trials": (in_trials, COHERENCE | {"trials": True}, 1000),
    "`kaiser` window": (lambda pair: pair[0].real, SHORT | {"window": "kaiser"}, 1000),
    "`tukey` window": (lambda pair: pair[0].real, SHORT | {"window": "tukey"}, 1000),
}
TABLES = {
    "wavelet": (WAVELETS, REAL),
    "antisymmetrised": ({"antisymmetrised": (mixed, ANTISYMMETRIC, 1000)}, REAL),
    "complex": (OF_COMPLEX, COMPLEX),
}


def rows(analyses, noises):
    for name, (take, options, count) in analyses.items():
        for noise, make in noises.items():
            rng = np.random.default_rng(list(f"{name} {noise}".encode()))
            found = [
                bicoh.analyze(take(make(rng)), fs=uncoupled.FS, threads=1, **options).summary
                for _ in range(count)
            ]
            shares = [each.bins_significant / each.bins_tested for each in found]
            flagged = f"{np.mean(shares):.2%} ± {stats.sem(shares):.2%}"
            coupled = np.mean([each.verdict == "coupled" for each in found])
            yield name, noise, count, flagged, f"{coupled:.1%}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    for name in sys.argv[1:] or TABLES:
        show(HEADER, rows(*TABLES[name]))
