"""Whether faults of a recording are named, called coupled, and repaired. Seeded.

Each fault is put into twins of real recordings, which have no coupling, and into twins with a
planted triad. It rewrites the docs' tables.

python -m benchmarks.faults FOLDER [MORE FOLDERS]        (about 10 minutes for 25 recordings)

Only the first folder gives twins. The recordings of all are also analysed as they are.
"""

import sys
import time
import tracemalloc
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import signal

import bicoh
from benchmarks import uncoupled
from benchmarks.tables import publish, show
from benchmarks.twins import recordings
from bicoh._screening.samples import examine

TWINS, TRIADS, SOUND = 8, 3, 40
NPERSEG, TRIAD = 256, np.array([32, 14, 46]) / 256
# Of each of the triad's lines, against the twin's own power in its bin.
TRIAD_POWER = 3


def spikes(height, width=1, every=750):
    """`height` is in standard deviations of the step between samples."""

    def spoil(rng, x):
        x, size = x.copy(), height * np.diff(x).std()
        for first in rng.choice(len(x) - width, max(len(x) // every, 1), replace=False):
            x[first : first + width] += size
        return x

    return spoil


def dropouts(value, length, every):
    """With None, the last value is held."""

    def spoil(rng, x):
        x = x + 2 * x.std()
        for first in rng.choice(len(x) - length, max(len(x) // every, 1), replace=False):
            x[first : first + length] = x[first] if value is None else value
        return x

    return spoil


def clipped(above, below=0.0):
    return lambda rng, x: x.clip(*np.quantile(x, [below, 1 - above]))


def wrapped(counts, lowest):
    """The largest sample becomes `counts`, and is stored in 14 bits from `lowest` on."""

    def spoil(rng, x):
        x = x - np.median(x)
        return 0.3 * ((np.round(x * counts / x.max()) - lowest) % 2**14 + lowest)

    return spoil


def overlapping(rng, x):
    return np.lib.stride_tricks.sliding_window_view(x, 2 * NPERSEG)[:: NPERSEG // 2]


def cut(rng, x):
    return x[: len(x) // NPERSEG // 2 * 2 * NPERSEG].reshape(-1, 2 * NPERSEG)


def repeated(rng, x):
    trials = cut(rng, x)
    return rng.permutation(np.vstack([trials, trials, trials[::2]]))


def several(rng, x):
    return dropouts(-9999, 1, 2500)(rng, spikes(12)(rng, clipped(0.05)(rng, x)))


FAULTS = {
    "none": (None, lambda rng, x: x),
    "one spike of 3000 steps": ("spikes", spikes(3000, every=10**9)),
    "spikes of 12 steps, 1 in 750 samples": ("spikes", spikes(12)),
    "the same, 3 samples wide": ("spikes", spikes(12, width=3)),
    "spikes of 4 steps": ("spikes", spikes(4)),
    "spikes of 2 steps": ("spikes", spikes(2)),
    "spikes of 0.5 steps": ("spikes", spikes(0.5)),
    "2 zeros in 500 samples": ("flat", dropouts(0, 2, 500)),
    "40 zeros in 1500 samples": ("flat", dropouts(0, 40, 1500)),
    "300 zeros in 5000 samples": ("flat", dropouts(0, 300, 5000)),
    "a value held for 40 of 1500 samples": ("flat", dropouts(None, 40, 1500)),
    "-9999 once in 2500 samples": ("missing_code", dropouts(-9999, 1, 2500)),
    "top 0.5% clipped": ("clipping", clipped(0.005)),
    "top 10% clipped": ("clipping", clipped(0.1)),
    "top 16% clipped": ("clipping", clipped(0.16)),
    "top 30% clipped": ("clipping", clipped(0.3)),
    "top 10% and bottom 3% clipped": ("clipping", clipped(0.1, 0.03)),
    "signed integers read as unsigned": ("wrap", wrapped(3000, 0)),
    "overflow by a third": ("wrap", wrapped(11_000, -(2**13))),
    "none, but cut into trials": (None, cut),
    "trials that overlap by 75%": ("shared_samples", overlapping),
    "trials repeated 2 or 3 times": ("shared_samples", repeated),
    "clipping, spikes and codes together": ("clipping", several),
}


def summary_of(x, **options):
    try:
        return bicoh.analyze(x, fs=1, trials=x.ndim == 2, threads=1, **options).summary
    except bicoh.InputError:
        return None


def kinds(summary):
    return {fault.kind for fault in summary.faults} - {"mains"}


def twin(rng, x):
    x = uncoupled.twin(rng, x)
    return x / x.std()


def with_triad(rng, x):
    frequencies, power = signal.welch(x, nperseg=NPERSEG, scaling="spectrum")
    sizes = np.sqrt(2 * TRIAD_POWER * np.interp(TRIAD, frequencies, power))
    a, b = (2 * np.pi * TRIAD[:2, None] + rng.normal(0, 0.07, (2, len(x)))).cumsum(axis=1)
    return x + sizes @ np.cos([a, b, a + b])


def has_triad(summary):
    peaks = [(p.f1, p.f2) for p in summary.peaks if p.verdict == "coupled"] if summary else []
    is_near = any(np.abs(peak - TRIAD[:2]).max() <= 2 / NPERSEG for peak in peaks)
    return is_near and summary.verdict == "coupled"


def found_triads(signals):
    """Twins with a triad that is found while they have no fault."""
    rng = np.random.default_rng(3)
    every = (with_triad(rng, twin(rng, x)) for x in signals for _ in range(TRIADS))
    return [x for x in every if has_triad(summary_of(x, nperseg=NPERSEG))]


def fault_row(name, signals, triads):
    """Every fault gets the same twins."""
    (kind, spoil), rng, counts = FAULTS[name], np.random.default_rng(0), Counter()
    for n, x in enumerate(signals):
        twins = [twin(np.random.default_rng([n, seed]), x) for seed in range(TWINS)]
        for spoilt in (spoil(rng, each) for each in twins):
            plain = summary_of(spoilt)
            counts["named"] += kind in kinds(plain) if kind else bool(kinds(plain))
            counts["plain"] += plain.verdict == "coupled"
            # Without a suggestion, the repair does not change the verdict.
            counts["clean"] += (plain.suggestion or plain).verdict == "coupled"
    found = [has_triad(summary_of(spoil(rng, x), nperseg=NPERSEG, clean=True)) for x in triads]
    shares = (counts[each] / TWINS / len(signals) for each in ("named", "plain", "clean"))
    return name, *(f"{share:.1%}" for share in shares), f"{np.mean(found):.0%}"


def sound_rows(signals):
    rng = np.random.default_rng(1)
    makers = {
        "twins": [lambda rng, x=x: twin(rng, x) for x in signals],
        "bursty noise": 5 * [uncoupled.bursty, uncoupled.short_bursts],
        "heavy-tailed noise": 5 * [uncoupled.heavy_tailed],
    }
    for name, each in makers.items():
        found = [bool(examine(make(rng))[0]) for make in each for _ in range(SOUND)]
        yield name, len(found), f"{np.mean(found):.1%}"


def report_recordings(folders):
    """The faults that overturn a verdict have to be judged by looking at the samples."""
    counts = Counter()
    for path in sorted(path for folder in folders for path in Path(folder).iterdir()):
        try:
            channels = [each for each in bicoh.read(path).channels if each.state == "ok"]
        except bicoh.InputError:
            continue
        for channel in channels:
            if (plain := summary_of(channel.values)) is None:
                continue
            counts["channels"] += 1
            counts.update(kinds(plain))
            if not kinds(plain):
                counts["sound, but changed"] += plain != summary_of(channel.values, clean=True)
            elif plain.verdict in ("coupled", "undecided"):
                print(path.name, channel.name, plain.verdict_text)
    print(dict(counts), end="\n\n")


def cost_rows():
    rng = np.random.default_rng(2)
    for size in (10**4, 10**5, 10**6, 10**7):
        x = signal.lfilter([1], [1, -0.9], rng.normal(size=size))
        cells = []
        for samples in (x, spikes(12)(rng, x), clipped(0.01)(rng, x)):
            tracemalloc.start()
            examine(samples)
            copies = tracemalloc.get_traced_memory()[1] / x.nbytes
            tracemalloc.stop()
            began = time.process_time()
            examine(samples)
            cells.append(f"{(time.process_time() - began) / size * 1e9:.0f} ns, {copies:.1f}")
        yield f"{size:,}", *cells


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    signals = list(recordings(sys.argv[1]))
    triads = found_triads(signals)
    print(f"{len(signals)} recordings, {len(triads)} triads")
    header = ["fault", "named", "coupled", "coupled with `clean`", "triad found with `clean`"]
    publish("faults", show(header, (fault_row(name, signals, triads) for name in FAULTS)))
    show(["sound signal", "runs", "with a fault"], sound_rows(signals))
    report_recordings(sys.argv[1:])
    print("The screening's time for each sample, and its memory in copies of the signal:")
    show(["samples", "sound", "spikes", "1% clipped"], cost_rows())
