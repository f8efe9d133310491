"""How often twins of real recordings are called coupled. Seeded; it rewrites the docs' table.

A twin has a recording's spectrum and random phases, so it has no coupling.

python -m benchmarks.twins FOLDER        (about 5 minutes for 25 recordings)
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import bicoh
from benchmarks.tables import publish, show
from benchmarks.uncoupled import twin

TWINS, FEWEST_SAMPLES, MOST_SAMPLES = 40, 1000, 30_000
OPTIONS = {
    "the defaults": {},
    "`scan=true`": {"scan": True},
    "`limit_bursts=true`": {"limit_bursts": True},
    "75% overlap": {"overlap": 0.75},
    "wavelets, `voices=4`": {"transform": "wavelet", "voices": 4},
}


def recordings(folder):
    """From each file, the liveliest stretch of the channel that has the most different values."""
    for path in sorted(Path(folder).iterdir()):
        try:
            channels = [c.values[np.isfinite(c.values)] for c in bicoh.read(path).channels]
        except bicoh.InputError:
            continue
        x = max(channels, key=lambda values: len(np.unique(values)))
        if len(x) >= FEWEST_SAMPLES:
            starts = range(0, max(len(x) - MOST_SAMPLES, 0) + 1, MOST_SAMPLES // 2)
            yield max((x[start : start + MOST_SAMPLES] for start in starts), key=np.std)


def outcome(x, options):
    summary = bicoh.analyze(x, fs=1, strict=True, threads=1, **options).summary
    decidable = max(summary.bins_tested - summary.bins_undecidable, 1)
    verdicts = (summary.verdict == name for name in ("coupled", "steady"))
    return *verdicts, summary.bins_significant / decidable


def row(name, signals, options):
    """`strict` changes the mask and not the verdict, so one run gives both."""
    rng = np.random.default_rng(list(name.encode()))
    outcomes = [[outcome(twin(rng, x), options) for _ in range(TWINS)] for x in signals]
    coupled, steady, flagged = np.mean(outcomes, axis=1).T
    return (
        name,
        len(signals) * TWINS,
        *(f"{share:.1%}" for share in (coupled.mean(), coupled.max(), steady.mean())),
        f"{flagged.mean():.2%} ({flagged.min():.2%} to {flagged.max():.2%})",
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    signals = list(recordings(sys.argv[1]))
    header = ["options", "twins", "coupled", "worst recording", "steady", "bins that strict flags"]
    publish("twins", show(header, (row(name, signals, each) for name, each in OPTIONS.items())))
