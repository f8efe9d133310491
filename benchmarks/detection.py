"""How often a triad is found, coupled in part or not at all. Seeded; it rewrites the docs' tables.

python -m benchmarks.detection [TABLE ...]        (about 6 minutes)
"""

import warnings
from collections import Counter

import numpy as np

import bicoh
from benchmarks.tables import chosen, publish, show

FS, NPERSEG, SIGNALS = 2000, 512, 200
F1, F2 = 250, 62.5
FRACTIONS = (0, 0.02, 0.05, 0.1, 0.2, 0.5)
ALPHAS = (0.95, 0.997)
LINEWIDTHS, STRENGTHS = (2, 1, 0.5, 0.2, 0.05, 0.01, 0), (0.1, 0.2, 0.5, 1)


def p_value(fraction, segments, bursts, seed):
    duration = (segments + 1) * NPERSEG / 2 / FS
    recording = bicoh.simulate(
        "triad",
        f1=F1,
        f2=F2,
        coupled_fraction=fraction,
        duration=duration,
        bursts=bursts,
        seed=seed,
    )
    at_triad = {"f1_range": (F1, F1), "f2_range": (F2, F2)}
    return bicoh.bicoherence(recording, nperseg=NPERSEG, **at_triad).p_value.item()


def rows():
    for segments, bursts in ((30, 0), (116, 0), (116, 4), (500, 0)):
        p_values = np.array(
            [[p_value(f, segments, bursts, seed) for seed in range(SIGNALS)] for f in FRACTIONS]
        )
        levels = {alpha: 1 - alpha for alpha in ALPHAS} | {"as a peak": 0.04 / 16384}
        for name, level in levels.items():
            yield segments, bursts, name, *(f"{r:.1%}" for r in (p_values <= level).mean(axis=1))


def triad(seed, **constants):
    return bicoh.simulate("triad", f1=F1, f2=F2, seed=seed, **constants)


def verdict_at_triad(result):
    reach = 4 * FS / NPERSEG
    peaks = (p for p in result.summary.peaks if abs(p.f1 - F1) + abs(p.f2 - F2) < reach)
    return min((peak.verdict for peak in peaks), default="missed")


def narrow_line_rows():
    for linewidth in LINEWIDTHS:
        outcomes = []
        for seed in range(2 * SIGNALS):
            recording = triad(seed, coupled_fraction=0, linewidth=linewidth, bursts=0)
            plain = bicoh.bicoherence(recording, nperseg=NPERSEG)
            strict = bicoh.bicoherence(recording, nperseg=NPERSEG, strict=True)
            at, verdict = np.ix_(plain.f2 == F2, plain.f1 == F1), verdict_at_triad(plain)
            outcomes.append(
                [result.mask[at].item() for result in (plain, strict)]
                + [verdict == "steady", verdict == "coupled", plain.summary.verdict == "coupled"]
                + [strict.summary.bins_significant / strict.summary.bins_tested]
            )
        *shares, flagged = np.mean(outcomes, axis=0)
        yield f"{linewidth:g} Hz", *(f"{share:.1%}" for share in shares), f"{flagged:.2%}"


def verdict_rows():
    for linewidth in LINEWIDTHS:
        cells = []
        for fraction in STRENGTHS:
            constants = {"coupled_fraction": fraction, "linewidth": linewidth}
            results = (
                bicoh.bicoherence(triad(s, **constants), nperseg=NPERSEG) for s in range(100)
            )
            found = Counter(map(verdict_at_triad, results))
            cells.append(" / ".join(str(found[name]) for name in ("coupled", "steady", "missed")))
        yield f"{linewidth:g} Hz", *cells


def wavelet_rows():
    """The ranges cover the triad's filters. A peak anywhere in them counts."""
    options = {"transform": "wavelet", "f1_range": (180, 350), "f2_range": (45, 90), "threads": 1}
    for linewidth in (2, 0.5, 0):
        cells = []
        for fraction in (0, *STRENGTHS):
            signals = (triad(s, coupled_fraction=fraction, linewidth=linewidth) for s in range(50))
            found = Counter(bicoh.bicoherence(x, **options).summary.verdict for x in signals)
            cells.append(" / ".join(str(found[name]) for name in ("coupled", "steady", "none")))
        yield f"{linewidth:g} Hz", *cells


def interval_rows():
    """The truth is b of a signal 200 times as long, with bursts at the same rate."""
    at_triad = {"nperseg": NPERSEG, "f1_range": (F1, F1), "f2_range": (F2, F2)}
    cases = [
        (2, 0.2, 0),
        (2, 0.5, 0),
        (2, 1, 0),
        (0.5, 0.5, 0),
        (0.5, 1, 0),
        (0, 1, 0),
        (2, 0.5, 4),
    ]
    for linewidth, fraction, bursts in cases:
        constants = {"coupled_fraction": fraction, "linewidth": linewidth}
        long = triad(10**6, duration=3000, bursts=200 * bursts, **constants)
        truth = bicoh.bicoherence(long, null="none", **at_triad)
        b, phase = truth.b.item(), truth.phase.item()
        signals = (triad(seed, bursts=bursts, **constants) for seed in range(5 * SIGNALS))
        peaks = [p for x in signals for p in bicoh.bicoherence(x, **at_triad).summary.peaks]
        covered = [(p.b_low <= b <= p.b_high, abs(p.phase - phase) <= p.phase_error) for p in peaks]
        shares = (f"{share:.1%}" for share in np.mean(covered, axis=0))
        yield f"{linewidth:g} Hz", f"{fraction:.0%}", bursts, f"{b:.2f}", *shares


def intervals():
    header = ["line width", "coupled", "bursts", "true b", "b covered", "phase covered"]
    publish("intervals", show(header, interval_rows()))


def known_bin():
    header = ["segments", "bursts", "α", *(f"{fraction:.0%} coupled" for fraction in FRACTIONS)]
    publish("detection", show(header, rows()))


def verdicts():
    header = ["line width", *(f"{fraction:.0%} coupled" for fraction in STRENGTHS)]
    publish("verdicts", show(header, verdict_rows()))


def narrow_lines():
    header = ["line width", "triad flagged", "by strict", "triad steady", "triad coupled"]
    show([*header, "any coupled", "all bins, strict"], narrow_line_rows())


def wavelets():
    header = ["line width", *(f"{fraction:.0%} coupled" for fraction in (0, *STRENGTHS))]
    show(header, wavelet_rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    for table in chosen(intervals, known_bin, verdicts, narrow_lines, wavelets):
        table()
