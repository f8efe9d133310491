"""How often a triad is found, coupled in part or not at all. Seeded; it rewrites the docs' tables.

python -m benchmarks.detection        (about 3 minutes)
"""

import numpy as np

import bicoh
from benchmarks.tables import publish, show

FS, NPERSEG, SIGNALS = 2000, 512, 200
F1, F2 = 250, 62.5
FRACTIONS = (0, 0.02, 0.05, 0.1, 0.2, 0.5)
ALPHAS = (0.95, 0.997, 0.9999)
LINEWIDTHS, NARROW_SIGNALS = (2, 1, 0.5, 0.2, 0.05, 0.01, 0), 1000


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


def narrow_line_rows():
    def is_at_triad(peak):
        return abs(peak.f1 - F1) + abs(peak.f2 - F2) < 4 * FS / NPERSEG

    for linewidth in LINEWIDTHS:
        outcomes = []
        for seed in range(NARROW_SIGNALS):
            constants = {"f1": F1, "f2": F2, "linewidth": linewidth, "seed": seed}
            recording = bicoh.simulate("triad", coupled_fraction=0, **constants)
            result = bicoh.bicoherence(recording, nperseg=NPERSEG)
            flagged = result.mask[result.f2 == F2, result.f1 == F1].item()
            listed = any(map(is_at_triad, result.summary.peaks))
            warned = any("Chance may explain" in warning for warning in result.warnings)
            outcomes.append((flagged, listed, listed and not warned))
        yield f"{linewidth:g} Hz", *(f"{share:.1%}" for share in np.mean(outcomes, axis=0))


if __name__ == "__main__":
    header = ["segments", "bursts", "α", *(f"{fraction:.0%} coupled" for fraction in FRACTIONS)]
    publish("detection", show(header, rows()))
    header = ["line width", "significant", "listed as a peak", "listed with no warning"]
    publish("narrow lines", show(header, narrow_line_rows()))
