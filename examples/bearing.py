"""Bearings: which fault does the vibration show, and is it growing?

    python examples/bearing.py

docs/fields.md explains the result. The figure is written into the current folder.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import bicoh

SEED = 0
FS = 12_000
SAMPLES = 3 * FS
FAULT_FREQUENCY = 107
rng = np.random.default_rng(SEED)


def vibration(severity):
    """A housing with a resonance at 3 kHz, which the impacts and a random force excite."""
    # The rolling elements strike the defect. They slip, so the intervals vary by 1%.
    intervals = rng.normal(1, 0.01, size=4 * FAULT_FREQUENCY) / FAULT_FREQUENCY
    impacts = np.bincount(np.rint(FS * intervals.cumsum()).astype(int))[:SAMPLES]
    force = severity * impacts + rng.normal(size=SAMPLES)
    pole = 0.9 * np.exp(2j * np.pi * 3000 / FS)
    return signal.lfilter([1], np.poly([pole, pole.conjugate()]), force) + rng.normal(size=SAMPLES)


months = {"March": vibration(8), "April": vibration(10), "May": vibration(13)}

# For a real machine: bicoh.bicoherence("bearing.wav")
healthy = bicoh.bicoherence(vibration(severity=0), fs=FS)
result = bicoh.bicoherence(months["May"], fs=FS)
family = result.summary.families[0]
print("Healthy bearing:", healthy.summary.verdict)
print("Damaged bearing:", result.summary.verdict_text)

# The band is the resonance, modulated at the fault frequency.
fault = {"name": "fault", "f1_range": (2500, 3500), "f2_range": (95, 120)}
batch = bicoh.batch(months, fs=FS, nperseg=512, f2_range=(0, 500), bands=[fault])
trend = [row.bands[0] for row in batch]
for month, band in zip(months, trend, strict=True):
    print(f"{month}: b = {band.b:.2f} ({band.b_low:.2f} to {band.b_high:.2f})")

figure, ax = plt.subplots(figsize=(3.4, 2.5), layout="constrained")
result.plot_envelope(ax)
figure.savefig("bearing.png", dpi=150)  # For a paper, name the file bearing.pdf.
