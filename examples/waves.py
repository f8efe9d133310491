"""Ocean waves: where does a swell's energy go, and what shape do its harmonics give the waves?

    python examples/waves.py

docs/fields.md explains the result. The figure is written into the current folder.
"""

import matplotlib.pyplot as plt
import numpy as np

import bicoh

SEED = 0
FS = 2
rng = np.random.default_rng(SEED)

# Two hours of a linear swell: a narrow spectrum around 0.08 Hz, with random phases.
f = np.fft.fftfreq(2 * 3600 * FS, 1 / FS)
amplitudes = np.exp(-0.5 * ((f - 0.08) / 0.008) ** 2)
swell = np.fft.ifft(amplitudes * (rng.normal(size=f.size) + 1j * rng.normal(size=f.size)))
swell *= 0.7 / swell.std()

# Bound harmonics make the crests sharp. Their phase lead of 0.5 rad makes the front faces steep.
bound = 0.3 * np.exp(0.5j) * swell
elevation = (swell * (1 + bound + bound**2)).real + 0.1 * rng.normal(size=f.size)

# For a real record: bicoh.bicoherence("elevation.csv", fs=2, nperseg=256, depth=8)
result = bicoh.bicoherence(elevation, fs=FS, nperseg=256, depth=8)
summary = result.summary
family, peak = summary.families[0], summary.peaks[0]

print(summary.verdict_text)
print(f"Biphase {np.degrees(peak.phase):.0f} ± {np.degrees(peak.phase_error):.0f} degrees")
print(f"Skewness {summary.skewness:.2f} ± {summary.skewness_error:.2f}")
print(f"Asymmetry {summary.asymmetry:.2f} ± {summary.asymmetry_error:.2f}")

figure, ax = plt.subplots(figsize=(3.4, 2.5), layout="constrained")
result.plot_transfer("transfer", ax, f_range=(0, 0.3))
figure.savefig("waves.png", dpi=150)  # For a paper, name the file waves.pdf.
