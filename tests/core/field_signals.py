"""Signals as three fields record them: damaged bearings, a heart, and waves that shoal."""

import numpy as np
from scipy import fft, signal

GRAVITY = 9.81
SHAFT = 29.5
# The impacts in a turn of the shaft, and the turns of their load in that time: none for the outer
# race, the shaft's for the inner race, and the cage's for a ball.
FAULTS = {"outer": (3.585, 0), "inner": (5.415, 1), "ball": (4.714, 0.398)}


def damaged_bearing(rng, fault, *, slip=0.01, load=0.9, shaft=0.3, noise=0.5, seconds=4):
    """Vibration at 12 kHz, and the fault frequency. Impacts ring two resonances of the housing."""
    ratio, load_turns = FAULTS[fault]
    time = np.arange(12_000 * seconds) / 12_000
    turns = SHAFT * (time + 1e-3 * np.sin(1.5 * time + rng.uniform(0, 2 * np.pi)))
    struck = rng.normal(1, slip, int(1.1 * ratio * turns[-1])).cumsum() / ratio
    struck = struck[struck < turns[-1]]
    forces = np.maximum(1 - load + load * np.cos(2 * np.pi * load_turns * struck), 0)
    forces *= rng.uniform(0.7, 1.3, len(forces))
    impacts = np.bincount(np.searchsorted(turns, struck), forces, len(time))
    resonances = (signal.iirpeak(*each, fs=12_000) for each in [(3000, 12), (1300, 8)])
    ringing = 0.1 * impacts + sum(signal.lfilter(*each, impacts) for each in resonances)
    hum = sum(np.cos(2 * np.pi * (n * turns + rng.random())) / n for n in range(1, 6))
    return ringing / ringing.std() + shaft * hum + rng.normal(0, noise, len(time)), ratio * SHAFT


def heart(rng, rate, seconds=40):
    """An ECG at 250 Hz. Breathing changes its baseline, and the height and pace of its beats."""
    beats = np.arange(int(1.2 * rate * seconds)) / rate
    beats += (0.02 * np.sin(np.pi * beats / 2) + rng.normal(0, 0.01, len(beats))).cumsum() / rate
    beats, time = beats[(beats > 0) & (beats < seconds)], np.arange(250 * seconds) / 250
    heights = np.bincount(
        (250 * beats).astype(int), 1 + 0.15 * np.sin(np.pi * beats / 2), len(time)
    )
    waves = [(0.12, -0.18, 0.025), (1, 0, 0.011), (-0.25, 0.03, 0.01), (0.25, 0.26, 0.045)]
    lags = np.arange(-125, 126) / 250
    beat = sum(size * np.exp(-0.5 * ((lags - at) / width) ** 2) for size, at, width in waves)
    baseline = 0.3 * np.sin(np.pi * time / 2) + rng.normal(0, 0.02, len(time))
    return np.convolve(heights, beat, "same") + baseline


def shoaling_swell(rng, size=2**14, height=1.0, depths=(9, 5), distance=300, steps=60):
    """A random swell of 0.075 Hz runs up a slope by the KdV equation. It is sampled at 2 Hz.

    Returns the elevation at the last depth, and the energy that each frequency of its rfft gains
    there in m²/s. That is the change of the energy flux c E over one metre.
    """
    omega = 2 * np.pi * fft.rfftfreq(size, 1 / 2)
    amplitudes = np.exp(-0.25 * ((omega / (2 * np.pi) - 0.075) / 0.007) ** 2)
    spectrum = amplitudes * ([1, 1j] @ rng.normal(size=(2, len(omega))))
    # Green's law keeps elevation · depth^¼ constant, so that is what is stepped.
    spectrum *= height / 4 * size / np.sqrt(4 * np.sum(amplitudes**2)) * depths[0] ** 0.25

    def advance(values, depth, step):
        speed = np.sqrt(GRAVITY * depth)
        half = np.exp(-0.5j * step * omega**3 * depth**2 / (6 * speed**3))
        # The top third of the spectrum stays empty, so that the square is not aliased.
        factor = 0.75j * step * omega * (omega < 4 * np.pi / 3) / (speed * depth**1.25)

        def change(values):
            return factor * fft.rfft(fft.irfft(values) ** 2)

        values = values * half
        middle = values + change(values + change(values) / 3) / 2
        return (values + change(middle)) * half

    for depth in np.linspace(*depths, steps):
        spectrum = advance(spectrum, depth, distance / steps)
    before, after = (abs(advance(spectrum, depths[1], step) / size) ** 2 for step in (-0.5, 0.5))
    elevation = fft.irfft(spectrum) / depths[1] ** 0.25 + rng.normal(0, 0.005, size)
    return elevation, 2 * np.sqrt(GRAVITY) * (after - before)
