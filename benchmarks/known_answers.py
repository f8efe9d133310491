"""bicoh beside each field's own tool, on signals with known answers. It rewrites the docs' table.

python -m benchmarks.known_answers RECORDINGS BEARINGS        (about 3 minutes; needs "benchmark")

RECORDINGS holds the three files named below. BEARINGS has a manifest.json, with the `file`, `fs`
and `fault_frequency` of each recording. Every test is at the level of 5%.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from scipy import signal, stats

import bicoh
from benchmarks import uncoupled
from benchmarks.bands import GAMMA, mean_vector_length_p
from benchmarks.tables import publish, show

BRAIN, PLASMA, SEA = "lfp_rat_ca1.npy", "idl_aug23418_mirnov.sav", "ocean_anglet_caseB.mat"
LEVEL, NEGATIVES, SURROGATES = 0.05, 100, 19


def analysis(x, fs, **options):
    return bicoh.analyze(x, fs=fs, threads=1, **options)


def twins(rng, signals):
    return [
        (uncoupled.twin(rng, x), *rest)
        for x, *rest in (signals[n % len(signals)] for n in range(NEGATIVES))
    ]


def bearings(rng, folder):
    """Each second of each recording, as it is and with as much white noise again."""
    signals = []
    for entry in json.loads((folder / "manifest.json").read_text()):
        x, fs = np.load(folder / entry["file"]).astype(float), entry["fs"]
        for part in np.split(x, len(x) // fs):
            noisy = part + part.std() * rng.normal(size=len(part))
            signals += [(each, fs, entry["fault_frequency"]) for each in (part, noisy)]

    def envelope_spectrum(x, fs, fault):
        """Of the eighth of the spectrum with the highest kurtosis; searched from 50 to 500 Hz."""
        spectrum, hertz = np.fft.rfft(x), np.fft.rfftfreq(len(x), 1 / fs)
        envelopes = [abs(np.fft.ifft(band)) ** 2 for band in np.array_split(spectrum, 8)]
        envelope = max(envelopes, key=lambda e: np.mean(e**2) / np.mean(e) ** 2)
        power = abs(np.fft.rfft(envelope))[: np.searchsorted(hertz, 500)] ** 2
        power, hertz = (
            power[hertz[: len(power)] >= 50],
            hertz[: len(power)][hertz[: len(power)] >= 50],
        )
        is_line = power.max() > np.median(power) * np.log2(len(power) / LEVEL)
        return is_line, abs(hertz[power.argmax()] / fault - 1) < 0.02

    def ours(x, fs, fault):
        summary = analysis(x, fs).summary
        first = summary.families[0].frequency if summary.families else 0
        return summary.verdict == "coupled", abs(first / fault - 1) < 0.02

    return signals, twins(rng, signals), {"bicoh": ours, "envelope spectrum": envelope_spectrum}


def brain(rng, folder):
    """Theta modulates gamma in the rat's hippocampus. Each signal is 15 s of it."""
    x, fs = np.load(folder / BRAIN).astype(float), 1250
    signals = [(x[start : start + 15 * fs],) for start in range(0, len(x) - 15 * fs + 1, 3 * fs)]

    def named(x):
        options = {"bands": [GAMMA], "f2_range": (8, 8), "nperseg": 512, "overlap": 0.75}
        return analysis(x, fs, **options).summary.bands[0].verdict == "coupled", True

    def searched(x):
        summary = analysis(x, fs).summary
        bands = [band for band in summary.bands if band.verdict == "coupled"]
        return summary.verdict == "coupled", any(
            b.f2_range[0] < 10 and b.f1_range[1] > 52 for b in bands
        )

    tools = {
        "bicoh, band named": named,
        "bicoh, no hint": searched,
        "mean vector length": lambda x: (mean_vector_length_p(x, 0) <= LEVEL, True),
    }
    return signals, twins(rng, signals), tools


def plasma(rng, folder):
    """A triad is added beside a real burst. The signals without one are the paper's linear case."""
    mirnov = bicoh.read(folder / PLASMA)[0].values
    k1, k2, nperseg = 16, 6, 256

    def with_triad():
        turns = 2 * np.pi * np.outer([k1, k2], np.arange(len(mirnov))) / nperseg
        phases = turns + rng.normal(0, 0.1, turns.shape).cumsum(axis=1)
        return (mirnov + 0.15 * np.cos([*phases, phases.sum(axis=0)]).sum(axis=0),)

    def passing(b, critical):
        return np.nanmax(b) > critical, b[k2 - 2 : k2 + 1, k1 - 2 : k1 + 1].max() > critical

    def untested(x):
        return analysis(x, nperseg, nperseg=nperseg, null="none")

    def classic(x):
        result = untested(x)
        bins = np.isfinite(result.b).sum()
        return passing(result.b, np.sqrt(np.log(bins / LEVEL) / result.summary.segments))

    def surrogates(x):
        largest = [np.nanmax(untested(uncoupled.twin(rng, x)).b) for _ in range(SURROGATES)]
        return passing(untested(x).b, max(largest))

    def ours(x):
        summary = analysis(x, nperseg, nperseg=nperseg, scan=True).summary
        peaks = [peak for peak in summary.peaks if peak.verdict == "coupled"]
        return summary.verdict == "coupled", any(
            abs(p.f1 - k1) + abs(p.f2 - k2) <= 4 for p in peaks
        )

    linear = [(uncoupled.linear_oscillator(rng),) for _ in range(NEGATIVES)]
    tools = {"bicoh, `scan`": ours, "classic threshold": classic, "Fourier surrogates": surrogates}
    return [with_triad() for _ in range(40)], linear, tools


def waves(rng, folder):
    """Shoaling waves have a positive skewness. Each signal is 17 minutes of them."""
    (elevation,) = (c for c in bicoh.read(folder / SEA).channels if c.name.endswith("zeta"))
    signals = [(part,) for part in np.split(elevation.values, 8)]

    def moments(x):
        skewness = stats.skew(signal.detrend(x))
        return abs(skewness) > stats.norm.isf(LEVEL / 2) * np.sqrt(6 / len(x)), skewness > 0

    def ours(x):
        summary = analysis(x, elevation.fs, nperseg=256).summary
        skewness = summary.skewness or 0
        return abs(skewness) > (summary.skewness_error or 0), skewness > 0

    return signals, twins(rng, signals), {"bicoh": ours, "skewness of the samples": moments}


def rows(question, positives, negatives, tools):
    """A tool says whether it found something, and whether that is the right thing."""
    ours = None
    for name, tool in tools.items():
        tool(*positives[0])
        began = time.process_time()
        right = sum(all(tool(*each)) for each in positives)
        false = sum(tool(*each)[0] for each in negatives)
        seconds = time.process_time() - began
        ours = ours or seconds
        counts = f"{right} of {len(positives)}", f"{false} of {len(negatives)}"
        yield question if seconds == ours else "", name, *counts, f"{seconds / ours:.2g}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    recordings, of_bearings = map(Path, sys.argv[1:])
    cases = {
        "Which bearing fault?": (bearings, of_bearings),
        "Does theta modulate gamma?": (brain, recordings),
        "Is there a triad beside a burst?": (plasma, recordings),
        "Are the waves skewed?": (waves, recordings),
    }
    every = (
        row
        for seed, (question, (case, folder)) in enumerate(cases.items())
        for row in rows(question, *case(np.random.default_rng(seed), folder))
    )
    publish("known answers", show(["question", "tool", "right", "false alarms", "time"], every))
