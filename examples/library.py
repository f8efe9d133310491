"""The library alone: find the one real coupling in a bursty signal, then save and draw it.

python examples/library.py
"""

import numpy as np

import bicoh

# Tones at 250 and 62.5 Hz, and one at their sum with 60% of its power coupled to them.
# For your own data: x = bicoh.read("shot.h5")["probe"], or any array.
x = bicoh.simulate("triad", coupled_fraction=0.6, bursts=4, seed=1)["x"].values

result = bicoh.bicoherence(x, fs=2000, nperseg=512, alpha=0.997)
summary = result.summary

# The textbook threshold takes the amplitudes for steady, so the bursts fool it.
textbook = np.sqrt(-np.log(1 - 0.997) / summary.segments)
print(f"Of {summary.bins_tested} bins, {np.sum(result.b >= textbook)} pass the textbook threshold.")
print(f"{result.mask.sum()} pass b_critical; chance gives {summary.bins_expected_by_chance:.0f}.")

print(summary.verdict_text)
for peak in summary.peaks:
    # 1e-12 is the smallest p that is reported, and stands for any below it.
    p = "p < 1e-12" if peak.p_value <= 1e-12 else f"p = {peak.p_value:.1e}"
    print(f"Peak at ({peak.f1:.1f}, {peak.f2:.1f}) Hz: b = {peak.b:.2f}, {p}")
for warning in result.warnings:
    print("Warning:", warning)

result.save("triad.npz")
result.plot(f1_range=(0, 400), f2_range=(0, 200)).savefig("triad.png")
print("Saved", bicoh.load("triad.npz"))
