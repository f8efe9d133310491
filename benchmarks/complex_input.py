"""Complex signals, cross-analyses over trials, and the windows with a parameter.

python -m benchmarks.complex_input        (about two minutes)

It compares values with peers, measures the cost of a bin, and writes rows of docs/calibration.md.
"""

import time
import warnings

import numpy as np
import pybispectra
from scipy import signal, stats
from spectrum.bicoherence import bicoherence as hosa_bicoherence

import bicoh
from benchmarks import uncoupled
from benchmarks.tables import publish, show

FS, NPERSEG, SIGNALS, TRIALS = uncoupled.FS, 128, 200, 30


def coupled(rng, frequencies=(470, -172)):
    """A complex triad of lines that keep their phase for several segments."""
    wander = 0.05 * uncoupled.white(rng, 2).cumsum(axis=1)
    phases = 2 * np.pi * np.outer(frequencies, uncoupled.TIME) + wander
    return np.exp(1j * np.array([*phases, phases.sum(axis=0)])).sum(axis=0) + white(rng)


def white(rng):
    return [1, 1j] @ uncoupled.white(rng, 2)


def twin(rng):
    spectrum = np.fft.fft(coupled(rng))
    return np.fft.ifft(spectrum * np.exp(2j * np.pi * rng.random(spectrum.size)))


# Each gives two complex signals, which bursts strike at once.
NOISES = {
    "white": lambda rng: np.array([white(rng), white(rng)]),
    "red": lambda rng: signal.lfilter([1], [1, -0.95], [white(rng), white(rng)]),
    "bursty": lambda rng: np.dot([1, 1j], uncoupled.bursty(rng, 4).reshape(2, 2, -1)),
    "twins": lambda rng: np.array([twin(rng), twin(rng)]),
}


def in_trials(pair):
    return pair.real.reshape(2, TRIALS, -1).swapaxes(0, 1)


# What is taken of the pair, and the options.
COHERENCE = {"analysis": "coherence", "nperseg": 512}
ANALYSES = {
    "complex bicoherence": (lambda pair: pair[0], {}),
    "complex coherence": (lambda pair: pair, COHERENCE),
    "cross-bicoherence over trials": (in_trials, {"trials": True, "channels": [0, 1]}),
    "coherence over trials": (in_trials, {"trials": True, **COHERENCE}),
    "kaiser": (lambda pair: pair[0].real, {"window": "kaiser"}),
    "tukey": (lambda pair: pair[0].real, {"window": "tukey"}),
}


def calibration_rows():
    for noise, make in NOISES.items():
        rng, found = np.random.default_rng(list(noise.encode())), {name: [] for name in ANALYSES}
        for pair in (make(rng) for _ in range(SIGNALS)):
            for name, (take, options) in ANALYSES.items():
                options = {"fs": FS, "nperseg": NPERSEG, "threads": 1} | options
                summary = bicoh.analyze(take(pair), **options).summary
                flagged = summary.bins_significant / summary.bins_tested
                found[name].append((flagged, summary.verdict == "coupled"))
        for name, values in found.items():
            flagged, wrong = np.mean(values, axis=0)
            yield name, noise, f"{flagged:.2%}", f"{wrong:.1%}"


def complex_map(z):
    options = {"normalization": "haubrich", "detrend": "constant"}
    ours = bicoh.bicoherence(z, fs=NPERSEG, nperseg=NPERSEG, **options)
    squared, _ = hosa_bicoherence(z, NPERSEG, signal.get_window("hann", NPERSEG), NPERSEG, 50)
    rows = (axis.astype(int) + NPERSEG // 2 for axis in (ours.f2, ours.f1))
    return ours.b, np.sqrt(abs(squared[np.ix_(*rows)]))


def complex_coherence(x, y):
    ours = bicoh.coherence(x, y, fs=NPERSEG, nperseg=NPERSEG)
    _, squared = signal.coherence(x, y, nperseg=NPERSEG, detrend="linear")
    return ours.b, np.sqrt(squared[ours.f1.astype(int)])


def cross_over_trials(epochs):
    ranges = {"f1_range": (16, 32), "f2_range": (1, 15)}
    options = {"trials": True, "channels": [1, 0, 1], "normalization": "hagihira"}
    ours = bicoh.analyze(epochs, fs=NPERSEG, nperseg=NPERSEG, **ranges, **options)
    spectra = np.fft.rfft(signal.detrend(epochs) * signal.get_window("hann", NPERSEG))
    peer = pybispectra.PAC(spectra, np.arange(NPERSEG // 2 + 1.0), NPERSEG, verbose=False)
    peer.compute(((0,), (1,)), f1s=ranges["f2_range"], f2s=ranges["f1_range"], norm=True)
    return ours.b, peer.results.get_results()[0]


def moments(x):
    ours = bicoh.bicoherence(x, fs=FS, nperseg=512, overlap=0.75).summary
    return np.array([ours.skewness, ours.asymmetry]), stats.skew([x, signal.hilbert(x).imag], 1)


def peer_rows():
    rng = np.random.default_rng(0)
    z, epochs = coupled(rng), rng.gamma(2, size=(60, 2, NPERSEG))
    phase = np.cumsum(0.3 + 0.03 * uncoupled.white(rng))
    wave = np.cos(phase) + 0.4 * np.cos(2 * phase + 1) + 0.1 * uncoupled.white(rng)
    for name, (ours, theirs), limit in [
        ("complex bicoherence: higher-spectrum", complex_map(z), 1e-9),
        ("complex coherence: SciPy", complex_coherence(z, z + white(rng)), 1e-9),
        ("cross-bicoherence over trials: pybispectra", cross_over_trials(epochs), 1e-5),
        ("skewness and asymmetry: SciPy, from the waveform", moments(wave), 1e-2),
    ]:
        differences = abs(ours - theirs)[np.isfinite(ours)]
        yield name, differences.size, f"{differences.max():.0e}"
        if not differences.max() < limit:
            raise SystemExit(f"{name} disagrees.")


def cost_rows():
    def seconds_a_step(x, nperseg):
        began = time.process_time()
        summary = bicoh.bicoherence(x, fs=FS, nperseg=nperseg, threads=1).summary
        return (time.process_time() - began) / summary.bins_tested / summary.segments

    z = white(np.random.default_rng(0))
    for nperseg in (128, 512):
        runs = [[seconds_a_step(x, nperseg) for x in (z.real.copy(), z)] for _ in range(7)]
        real, both = np.min(runs, axis=0)
        yield nperseg, f"{real * 1e9:.2f}", f"{both * 1e9:.2f}", f"{both / real:.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    show(["peer", "values compared", "largest difference"], peer_rows())
    show(["nperseg", "real, ns for a bin and segment", "complex", "ratio"], cost_rows())
    publish("complex input", show(["analysis", "signal", "flagged", "coupled"], calibration_rows()))
