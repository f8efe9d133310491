"""How often partial coupling is found. Seeded; it rewrites docs/calibration.md.

python -m benchmarks.detection        (about 2 minutes)
"""

import numpy as np

import bicoh
from benchmarks.tables import publish, show

FS, NPERSEG, SIGNALS = 2000, 512, 200
F1, F2 = 250, 62.5
FRACTIONS = (0, 0.02, 0.05, 0.1, 0.2, 0.5)
ALPHAS = (0.95, 0.997, 0.9999)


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
        levels = {alpha: 1 - alpha for alpha in ALPHAS} | {"as a peak": 0.05 / 16384}
        for name, level in levels.items():
            yield segments, bursts, name, *(f"{r:.1%}" for r in (p_values <= level).mean(axis=1))


if __name__ == "__main__":
    header = ["segments", "bursts", "α", *(f"{fraction:.0%} coupled" for fraction in FRACTIONS)]
    publish("detection", show(header, rows()))
