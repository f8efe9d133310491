"""Plasma: which modes in the signal of a Mirnov coil are coupled between the crashes?

    python examples/plasma.py

docs/fields.md explains the result. The figure is written into the current folder.
"""

import matplotlib.pyplot as plt
import numpy as np

import bicoh

SEED = 0
FS = 2e6
rng = np.random.default_rng(SEED)
t = np.arange(60_000) / FS
CRASHES = np.arange(3e-3, 30e-3, 6e-3)


def mode(frequency, linewidth=2e3):
    """The phase of a mode. It drifts at random, which gives the spectral line its width."""
    drift = rng.normal(scale=np.sqrt(2 * np.pi * linewidth / FS), size=t.size).cumsum()
    return 2 * np.pi * frequency * t + drift


def shot(coupled):
    """Modes at 20 and 125 kHz, a line at their sum, and five broadband crashes."""
    slow, fast = mode(20e3), mode(125e3)
    third = slow + fast if coupled else mode(145e3, linewidth=4e3)
    bursts = sum(np.exp(-0.5 * ((t - time) / 1e-4) ** 2) for time in CRASHES)
    noise = (1 + 50 * bursts) * rng.normal(size=t.size)
    return np.cos(slow) + np.cos(fast) + 0.3 * np.cos(third) + noise


coil = shot(coupled=True)

# For a real shot: bicoh.bicoherence("shot.sav", channels="coil", start=..., stop=..., **options)
options = {"fs": FS, "nperseg": 400, "f1_range": (0, 300e3), "strict": True}
crashes = [(time - 3e-4, time + 3e-4) for time in CRASHES]
whole = bicoh.bicoherence(coil, **options)
limited = bicoh.bicoherence(coil, limit_bursts=True, **options)
result = bicoh.bicoherence(coil, exclude=crashes, **options)
control = bicoh.bicoherence(shot(coupled=False), exclude=crashes, **options)

runs = {"Whole": whole, "Bursts limited": limited, "Between crashes": result, "Control": control}
for name, each in runs.items():
    print(f"{name}: {each.summary.verdict}")
peak = result.summary.peaks[0]
print(
    f"Strongest peak: {peak.f1 / 1e3:g} + {peak.f2 / 1e3:g} = {peak.f_sum / 1e3:g} kHz, "
    f"b = {peak.b:.2f} ({peak.b_low:.2f} to {peak.b_high:.2f}), "
    f"critical value {peak.b_critical:.2f}"
)
print(f"p <= {result.summary.p_value:.1e} for {result.summary.bins_tested} bins")

figure, ax = plt.subplots(figsize=(3.4, 2.5), layout="constrained")
result.plot_map("b", ax, f2_range=(0, 150e3), outline=True, peaks=True)
figure.savefig("plasma.png", dpi=150)  # For a paper, name the file plasma.pdf.
