"""Small signals whose coupling is known."""

import csv
import io

import numpy as np

FS = 1024
TIME = np.arange(8 * FS) / FS


def noise(seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).normal(size=TIME.size)


def spiky() -> np.ndarray:
    """Noise that only its spikes make coupled."""
    x = noise()
    x[np.random.default_rng(0).choice(x.size, 40, replace=False)] += 15
    return x


def phases(*frequencies: float) -> list[np.ndarray]:
    return [2 * np.pi * f * TIME + 0.15 * noise(int(f)).cumsum() for f in frequencies]


def coupled(*frequencies: float, onset: float = 0) -> np.ndarray:
    """Drifting tones, and one at their sum that is locked to them from `onset` seconds on."""
    *tones, free = phases(*frequencies, sum(frequencies))
    return np.cos([*tones, np.where(onset > TIME, free, sum(tones))]).sum(axis=0) + 0.5 * noise()


def table(columns: dict[str, np.ndarray], time: np.ndarray = TIME) -> bytes:
    """A CSV file with a time column."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["time (s)", *columns])
    writer.writerows(np.column_stack([time, *columns.values()]).tolist())
    return text.getvalue().encode()
