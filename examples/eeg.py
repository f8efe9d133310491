"""EEG and LFP: does theta modulate gamma, and differently in two conditions?

    python examples/eeg.py

docs/fields.md explains the result. The figure is written into the current folder.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import bicoh

SEED = 0
FS = 500
SAMPLES = 60 * FS
rng = np.random.default_rng(SEED)


def rhythm(low, high):
    sections = signal.butter(3, (low, high), "bandpass", fs=FS, output="sos")
    x = signal.sosfiltfilt(sections, rng.normal(size=SAMPLES))
    return x / x.std()


def recording(depth):
    """Theta, noise, and gamma that is strongest at the troughs of theta."""
    theta = rhythm(6.5, 9.5)
    gamma = rhythm(60, 100) * (1 - depth * np.cos(np.angle(signal.hilbert(theta))))
    return theta + 0.4 * gamma + 0.5 * rng.normal(size=SAMPLES)


# Eight subjects. In each, the modulation is deeper during the task than at rest.
depths = rng.uniform(0.15, 0.45, size=8)
rest = [recording(depth) for depth in depths]
task = [recording(depth + 0.15) for depth in depths]

# For real data, give files, folders or MNE objects. Name the channel, and leave out fs.
gamma_band = {"name": "gamma", "f1_range": (52, 100), "f2_range": (6, 10)}
options = {"fs": FS, "nperseg": FS, "f2_range": (0, 20), "bands": [gamma_band]}

band = bicoh.bicoherence(task[0], **options).summary.bands[0]
print(
    f"One subject: {band.verdict}, b = {band.b:.2f} ({band.b_low:.2f} to {band.b_high:.2f}), "
    f"p = {band.p_value:.1e}, biphase {band.phase:.2f} ± {band.phase_error:.2f} rad"
)

comparison = bicoh.compare(rest, task, paired=True, **options)
change = comparison.summary.bands[0]
print(
    f"Rest and task: {change.verdict}, b = {change.b_a:.3f} and {change.b_b:.3f}, "
    f"difference {change.low:.3f} to {change.high:.3f}, p = {change.p_value:.2g}"
)

figure, ax = plt.subplots(figsize=(3.4, 2.5), layout="constrained")
comparison.plot_panel("bands", ax)
figure.savefig("eeg.png", dpi=150)  # For a paper, name the file eeg.pdf.
