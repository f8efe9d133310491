"""How often signals without coupling are flagged. Seeded; `flagged` rewrites the docs' table.

python -m benchmarks.calibration [flagged] [overlaps] [long_run] [analyses]     (about 10 minutes)
"""

import warnings
from functools import partial

import numpy as np

import bicoh
from benchmarks import uncoupled
from benchmarks.tables import chosen, publish, show

OVERLAPS = (0, 0.5, 0.75)
# The paper's null is the slow one, so it sees few of the signals, and the strict map a quarter.
SIGNALS, SAMPLED_EVERY = 200, 20
NOISES = {
    "white": uncoupled.white,
    "red": uncoupled.red,
    "band-passed": uncoupled.band_passed,
    "steep (f⁻⁵)": uncoupled.steep,
    "drifting": uncoupled.drifting,
    "curved drift": uncoupled.curved_drift,
    "growing": uncoupled.growing,
    "bursty": uncoupled.bursty,
    "short bursts": uncoupled.short_bursts,
    "heavy-tailed": uncoupled.heavy_tailed,
    "glitch of 100 σ": partial(uncoupled.glitched, height=100),
    "glitch of 300 σ": partial(uncoupled.glitched, height=300),
    "two steady tones": uncoupled.two_tones,
    "steady hum": uncoupled.hum,
    "the paper's linear case": uncoupled.linear_oscillator,
}
# The number of channels, and the options.
ANALYSES = {
    "coherence": (2, {"analysis": "coherence"}),
    "cross-bicoherence": (3, {"channels": [0, 1, 2], "nperseg": 256}),
    "tricoherence": (1, {"analysis": "tricoherence"}),
    "3 trials": (3, {"trials": True, "nperseg": 256}),
    "3 time windows": (1, {"time_window": 5, "nperseg": 256}),
}
HEADER = [
    "signal",
    "overlap",
    "classic",
    "paper's null",
    "bicoh",
    "strict",
    "undecidable",
    "coupled",
]


def everywhere(result):
    return np.isfinite(result.b)


def at_triads(result):
    """The 3 × 3 bins around each triad that holds the tones twice: sums and the difference."""
    low = result.frequencies[np.where(result.frequencies < 100, result.power, 0).argmax()]
    high = result.frequencies[np.where(result.frequencies > 100, result.power, 0).argmax()]
    reach = 1.5 * result.summary.frequency_resolution
    triads = [(high, low), (low, low), (high, high), (high - low, low)]
    near = [np.outer(abs(result.f2 - f2) < reach, abs(result.f1 - f1) < reach) for f1, f2 in triads]
    return np.any(near, axis=0) & everywhere(result)


def rates(name, make, options, bins=everywhere, signals=SIGNALS, sampled_every=SAMPLED_EVERY):
    """One row of the table. Its name seeds its signals, so that rows are independent."""
    rng = np.random.default_rng(list(f"{name} {options['overlap']}".encode()))
    classic, papers, ours, strict, undecidable, coupled = [], [], [], [], [], []
    options, strict_every = options | {"fs": uncoupled.FS, "threads": 1}, -(-sampled_every // 5)
    for seed in range(signals):
        x = make(rng)
        result = bicoh.analyze(x, **options)
        summary, counted = result.summary, bins(result)
        classic.append(np.mean(result.b[counted] ** 2 > -np.log(0.003) / summary.segments))
        ours.append(result.mask[counted].mean())
        undecidable.append(summary.bins_undecidable / summary.bins_tested)
        coupled.append(summary.verdict == "coupled")
        if seed % strict_every == 0:
            strict.append(bicoh.analyze(x, **options, strict=True).mask[counted].mean())
        if seed % sampled_every == 0:
            published = {"null": "monte_carlo", "seed": seed, "overlap_correction": False}
            sampled = bicoh.analyze(x, **options, **published)
            papers.append(sampled.mask[counted].mean())
    shares = [f"{np.mean(values):.2%}" for values in (classic, papers, ours, strict)]
    whole_map = [f"{np.mean(values):.1%}" for values in (undecidable, coupled)]
    return [name, options["overlap"], *shares, *(whole_map if bins is everywhere else ["", ""])]


def flagged():
    rows = (rates(name, make, {"overlap": 0.5}) for name, make in NOISES.items())
    header, *rows = ([name, *shares] for name, _, *shares, _ in (HEADER, *rows))
    publish("flagged", show(header, rows))


def overlap_rows():
    for name, make in NOISES.items():
        for overlap in (0, 0.75):
            yield rates(name, make, {"overlap": overlap})
    for overlap in OVERLAPS:
        options = {"overlap": overlap, "f1_range": (35, 160), "f2_range": (35, 160)}
        yield rates("at the tones' triads", uncoupled.two_tones, options, at_triads, 2000)


def long_run_rows():
    """Enough signals to tell a share of peaks of 5% from one of 6%."""
    for overlap in OVERLAPS:
        options = {"overlap": overlap, "nperseg": 128, "stop": 3.75}
        yield rates("white, 1024 bins", uncoupled.white, options, signals=4000, sampled_every=80)


def analysis_rows():
    for name, (channels, options) in ANALYSES.items():
        for noise in ("white", "bursty"):
            for overlap in OVERLAPS:
                # Bursts strike all channels at once, as they would in one instrument.
                make = partial(NOISES[noise], channels=channels)
                every = 4 if name == "coherence" else SAMPLED_EVERY
                label = f"{name}, {noise}"
                yield rates(label, make, options | {"overlap": overlap}, sampled_every=every)
    options = {"analysis": "coherence", "overlap": 0.5}
    pair = partial(uncoupled.band_passed, channels=2)
    yield rates("coherence, band-passed", pair, options, sampled_every=4)
    others = ("band-passed", "two steady tones", "the paper's linear case", "short bursts")
    for noise in (*others, "heavy-tailed"):
        options = {"analysis": "tricoherence", "overlap": 0.5}
        yield rates(f"tricoherence, {noise}", NOISES[noise], options)


def overlaps():
    show(HEADER, overlap_rows())


def long_run():
    show(HEADER, long_run_rows())


def analyses():
    show(HEADER, analysis_rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    for table in chosen(flagged, overlaps, long_run, analyses):
        table()
