"""Which of 64 electrodes shows coupling? One table, with verdicts that allow for all 64 tests.

python examples/batch.py
"""

import numpy as np

import bicoh

# Noise everywhere, and a coupled triad in channel 17.
# For your own data: bicoh.batch("recording.edf", each_channel=True), or a folder of shots.
triad = bicoh.simulate("triad", duration=4, bursts=0)["x"].values
electrodes = np.random.default_rng(1).normal(size=(64, triad.size))
electrodes[17] += triad

batch = bicoh.batch(electrodes, each_channel=True, fs=2000, nperseg=128)

print(
    "Called coupled when taken alone:", *(r.channel for r in batch if r.verdict_alone == "coupled")
)
for row in batch:
    if row.verdict == "coupled":
        place = f"({row.peak_f1:.1f}, {row.peak_f2:.1f}) Hz"
        print(f"Channel {row.channel} is coupled at {place}: p_batch = {row.p_batch:.1e}")

batch.save("electrodes.csv")
batch.save("electrodes.png")
