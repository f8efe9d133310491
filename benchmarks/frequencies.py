"""Whether the first family has the right frequency. Seeded; it rewrites the docs' tables.

python -m benchmarks.frequencies FOLDER ...        (about a minute)

Each folder has a manifest.json: a list with the `file` of each recording, and maybe its `channel`,
`fs` and `fault_frequency`. Recordings that have no family at any length are left out.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy import signal

import bicoh
from benchmarks.tables import publish, show
from tests.core.field_signals import FAULTS, damaged_bearing

MACHINES, TOLERANCE = 40, 0.02
# A segment of Welch's spectrum holds this many periods. Its maximum is sought this far around.
PERIODS, SOUGHT = 16, 0.3


def welch_maximum(channel, fs, near):
    x = channel.values[np.isfinite(channel.values)]
    nperseg = min(round(PERIODS * fs / near), len(x))
    hertz, power = signal.welch(x, fs, nperseg=nperseg, nfft=32 * nperseg, detrend="linear")
    return hertz[np.argmax(power * (abs(hertz / near - 1) < SOUGHT))]


def recording_row(path, entry):
    recording = bicoh.read(path)
    named = [each for each in recording.channels if each.name == entry.get("channel")]
    channel = (named or recording.channels)[0]
    fs = entry.get("fs") or channel.fs or 1
    options = {"fs": fs, "channels": [channel.name]}
    default = bicoh.bicoherence(recording, **options, null="none").parameters.nperseg
    firsts = [
        next(iter(bicoh.bicoherence(recording, **options, nperseg=n).summary.families), None)
        for n in (default // 2, default, 2 * default)
    ]
    if not (found := [family.frequency for family in firsts if family]):
        return None
    references = [entry.get("fault_frequency") or welch_maximum(channel, fs, f) for f in found]
    cells = [f"{family.frequency:.4g} {family.kind}" if family else "none" for family in firsts]
    worst = np.max(abs(np.divide(found, references) - 1))
    return path.stem, "Hz" if fs != 1 else "1 / sample", *cells, f"{worst:.1%}"


def recording_rows(folders):
    for folder in map(Path, folders):
        for entry in json.loads((folder / "manifest.json").read_text()):
            if row := recording_row(folder / entry["file"], entry):
                yield row


def bearing_row(fault):
    rng, places = np.random.default_rng(list(fault.encode())), []
    for _ in range(MACHINES):
        slip, load, shaft, noise = rng.uniform([0.003, 0.3, 0, 0.2], [0.02, 1, 1.5, 1.5])
        x, rate = damaged_bearing(rng, fault, slip=slip, load=load, shaft=shaft, noise=noise)
        for nperseg in (256, 512, 1024):
            families = bicoh.bicoherence(x, fs=12_000, nperseg=nperseg).summary.families
            right = [abs(family.frequency / rate - 1) < TOLERANCE for family in families]
            places.append([any(right[:1]), any(right[:3])])
    return fault, len(places), *(f"{share:.0%}" for share in np.mean(places, axis=0))


if __name__ == "__main__":
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    header = ["recording", "unit", "half", "default", "twice", "largest error"]
    publish("frequencies", show(header, recording_rows(sys.argv[1:])))
    header = ["fault", "analyses", "right family first", "among the first three"]
    publish("bearings", show(header, map(bearing_row, FAULTS)))
