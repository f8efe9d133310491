"""How often the intervals of skewness, asymmetry, energy transfer and flux cover the truth.

Seeded; it rewrites the docs' table.

python -m benchmarks.waves        (about a minute)
"""

import warnings

import numpy as np

import bicoh
from benchmarks.tables import publish, show
from tests.core.field_signals import shoaling_swell

FS, NPERSEG, SIZE, RECORDS = 2, 256, 2**17, 32
# The bins of infragravity waves, of the swell, and between the swell and its second harmonic.
LONG, SWELL, BETWEEN = 2, 10, 14


def measured(x):
    """The values and their errors. A skewness that is left out is NaN."""
    result = bicoh.bicoherence(x, fs=FS, nperseg=NPERSEG, depth=5, null="none", trials=x.ndim > 1)
    summary = result.summary
    return [
        [
            *np.array([getattr(summary, name + end) for name in ("skewness", "asymmetry")], float),
            *getattr(result, "transfer" + end)[[LONG, SWELL]],
            getattr(result, "flux" + end)[BETWEEN],
        ]
        for end in ("", "_error")
    ]


def rows():
    rng = np.random.default_rng(0)
    records, gains = map(
        np.array, zip(*(shoaling_swell(rng, SIZE) for _ in range(RECORDS)), strict=True)
    )
    truth, _ = measured(records)
    passed_on = -gains[:, : round((BETWEEN + 0.5) * SIZE / NPERSEG)].sum() / RECORDS
    for size in (2**11, 2**13, 2**15):
        values, errors = np.moveaxis([measured(x) for x in records.reshape(-1, size)], 1, 0)
        covered = np.sum(abs(values - truth) <= errors, axis=0) / np.isfinite(values).sum(axis=0)
        ratio = values[:, -1].mean() / passed_on
        yield f"{size / FS / 60:.0f}", len(values), *(f"{c:.0%}" for c in covered), f"{ratio:.2f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    header = ["minutes", "records", "skewness", "asymmetry", "transfer at 0.016 Hz"]
    header += ["transfer at 0.078 Hz", "flux at 0.11 Hz", "flux / true flux"]
    publish("waves", show(header, rows()))
