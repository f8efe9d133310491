"""Bands, and coupling beside bursts. Seeded; it rewrites the docs' tables.

python -m benchmarks.bands [TABLE ...]        (about 10 minutes; needs the extra "benchmark")
"""

import warnings

import numpy as np
from scipy import signal

import bicoh
from benchmarks import uncoupled
from benchmarks.calibration import NOISES
from benchmarks.tables import chosen, publish, show

FS, SECONDS, SIGNALS = 1250, 60, 200
GAMMA = {"name": "gamma", "f1_range": (52, 100), "f2_range": (6, 10)}
# Only the band's own test is wanted, so the map is one bin.
NAMED = {"bands": [GAMMA], "f1_range": (80, 80), "f2_range": (8, 8), "nperseg": FS}


def summary(x, fs=FS, **options):
    return bicoh.analyze(x, fs=fs, threads=1, **options).summary


def standardised(x):
    return x / x.std()


def brain_signal(rng, depth, seconds=SECONDS):
    """Pink noise, theta, and gamma whose amplitude follows the phase of theta."""
    size = seconds * FS
    theta, gamma = (
        standardised(signal.sosfiltfilt(filter, rng.normal(size=size)))
        for filter in (
            signal.butter(3, ends, "band", fs=FS, output="sos") for ends in ((6.5, 9.5), (60, 100))
        )
    )
    slope = np.fft.rfftfreq(size, 1 / FS).clip(1) ** -0.5
    pink = standardised(np.fft.irfft(slope * np.fft.rfft(rng.normal(size=size))))
    return pink + 2 * theta + gamma * (1 + depth * theta / abs(signal.hilbert(theta))) / 2


def mean_vector_length_p(x, seed):
    """tensorpac's test, with surrogates that swap two blocks of the amplitude."""
    from tensorpac import Pac

    pac = Pac(idpac=(1, 2, 0), f_pha=[6, 10], f_amp=[52, 108], verbose=False)
    # Both vary slowly, so every tenth sample is enough.
    slow, fast = (
        pac.filter(FS, x[None], kind, n_jobs=1)[..., ::10] for kind in ("phase", "amplitude")
    )
    measured = pac.fit(slow, fast, n_perm=200, n_jobs=1, random_state=seed, verbose=False)
    return (1 + np.sum(pac.surrogates >= measured)) / 201


def finds_gamma(summary):
    return any(
        band.verdict == "coupled"
        and band.f2_range[0] < 10
        and band.f1_range[0] < 80 < band.f1_range[1]
        for band in summary.bands
    )


def modulation():
    def rows():
        for depth in (0, 0.04, 0.06, 0.08, 0.12, 0.16):
            rng, outcomes = np.random.default_rng(round(100 * depth)), []
            for seed in range(SIGNALS):
                x = brain_signal(rng, depth)
                named = (summary(x, **NAMED, overlap=o).bands[0].p_value for o in (0.5, 0.75))
                searched = (finds_gamma(summary(x, nperseg=n)) for n in (512, None))
                p_values = np.array([*named, mean_vector_length_p(x, seed)])
                outcomes.append([*searched, *(p_values <= 0.05)])
            yield depth, *(f"{share:.1%}" for share in np.mean(outcomes, axis=0))

    return [
        "depth",
        "search, `nperseg=512`",
        "search, default",
        "named",
        "named, 75% overlap",
        "mean vector length",
    ], rows()


def band_intervals():
    """The truth is the band of a signal 50 times as long."""

    def rows():
        for depth, seconds in ((0, 60), (0.1, 60), (0.2, 60), (0.6, 60), (0.6, 15)):
            rng = np.random.default_rng([round(100 * depth), seconds])
            true = (
                summary(brain_signal(rng, depth, 50 * SECONDS), **NAMED).bands[0].b if depth else 0
            )
            signals = (brain_signal(rng, depth, seconds) for _ in range(2 * SIGNALS))
            bands = [summary(x, **NAMED).bands[0] for x in signals]
            covered = [(b.b_low <= true <= b.b_high, abs(b.phase) <= b.phase_error) for b in bands]
            of_b, of_phase = (f"{share:.1%}" for share in np.mean(covered, axis=0))
            yield depth, f"{seconds} s", f"{true:.3f}", of_b, of_phase if depth else ""

    return ["depth", "length", "true b", "b covered", "biphase covered"], rows()


def beside_a_burst():
    """A triad in noise, and a burst that is 30 times as strong for 5% of the time."""
    ways = {"plain": {}, "cut out": {"exclude": [(6.9, 8.1)]}, "limited": {"limit_bursts": True}}
    burst = 30 * np.exp(-0.5 * ((uncoupled.TIME - 7.5) / 0.15) ** 2)

    def is_found(summary):
        return any(
            p.verdict == "coupled" and abs(p.f1 - 250) + abs(p.f2 - 62.5) < 16
            for p in summary.peaks
        )

    def rows():
        for fraction in (0.1, 0.15, 0.2, 0.3, 0.5):
            rng, outcomes = np.random.default_rng(round(100 * fraction)), []
            for seed in range(SIGNALS):
                (triad,) = bicoh.simulate(
                    "triad", coupled_fraction=fraction, bursts=0, seed=seed
                ).channels
                x = triad.values + triad.values.std() * burst * uncoupled.white(rng)
                outcomes.append(
                    [is_found(summary(x, triad.fs, nperseg=512, **way)) for way in ways.values()]
                )
            yield f"{fraction:.0%}", *(f"{share:.1%}" for share in np.mean(outcomes, axis=0))

    return ["coupled", "as it is", "burst cut out", "`limit_bursts`"], rows()


def looking_harder():
    ways = {}, {"scan": True}, {"limit_bursts": True}
    named = {
        "bands": [GAMMA | {"f1_range": (100, 300), "f2_range": (30, 50)}],
        "f2_range": (40, 40),
    }

    def rows():
        for name, make in NOISES.items():
            rng, outcomes = np.random.default_rng(list(name.encode())), []
            for x in (make(rng) for _ in range(SIGNALS)):
                results = [summary(x, uncoupled.FS, **way) for way in ways]
                results.append(summary(x, uncoupled.FS, **named).bands[0])
                outcomes.append([result.verdict == "coupled" for result in results])
            yield name, *(f"{share:.1%}" for share in np.mean(outcomes, axis=0))

    return ["signal", "default", "`scan`", "`limit_bursts`", "a named band"], rows()


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    for table in chosen(modulation, band_intervals, beside_a_burst, looking_harder):
        publish(table.__name__.replace("_", " "), show(*table()))
