"""The CPU time of whole analyses against their plans' estimates, on which limits and tiles rely.

python -m benchmarks.estimates [WORD ...]     (about a minute; the words choose among the rows)
"""

import sys
import time
import warnings

import numpy as np

import bicoh
from benchmarks.tables import show
from bicoh._planning import make_plan
from bicoh._planning.channels import as_recording

WAVELET = {"transform": "wavelet"}
BAND = {"name": "a", "f1_range": (200, 800), "f2_range": (10, 200)}
CASES = {
    "a short signal": (2000, {"nperseg": 64}),
    "the paper case's size": (30_000, {"nperseg": 512}),
    "a long signal": (1_000_000, {"nperseg": 512}),
    "a long signal, short segments": (1_000_000, {"nperseg": 32}),
    "a large map": (100_000, {"nperseg": 2048}),
    "a zoom": (1_000_000, {"nperseg": 2048, "f1_range": (200, 210), "f2_range": (50, 60)}),
    "`null=none`": (300_000, {"nperseg": 1024, "null": "none"}),
    "`null=monte_carlo`": (30_000, {"nperseg": 256, "null": "monte_carlo"}),
    "`strict=true`": (300_000, {"nperseg": 512, "strict": True}),
    "`multiple_testing=fdr`": (100_000, {"nperseg": 512, "multiple_testing": "fdr"}),
    "`overlap=0.75`": (100_000, {"nperseg": 512, "overlap": 0.75}),
    "`scan=true`": (30_000, {"scan": True}),
    "a named band": (300_000, {"nperseg": 512, "bands": [BAND]}),
    "time windows": (100_000, {"nperseg": 128, "time_window": 2}),
    "trials": (3000, {"nperseg": 256, "trials": True}),
    "complex": (100_000, {"nperseg": 256, "iq": True, "channels": [0, 1]}),
    "antisymmetrised": (100_000, {"nperseg": 512, "channels": [0, 1, 1], "antisymmetrize": True}),
    "coherence": (1_000_000, {"analysis": "coherence", "channels": [0, 1]}),
    "tricoherence": (30_000, {"analysis": "tricoherence", "nperseg": 128}),
    "wavelets": (30_000, WAVELET),
    "wavelets, `null=none`": (100_000, WAVELET | {"null": "none"}),
    "wavelet coherence": (100_000, WAVELET | {"analysis": "coherence", "channels": [0, 1]}),
    "wavelets, 300,000 samples, `voices=2`": (300_000, WAVELET | {"voices": 2}),
    "wavelets, 3 million samples, `voices=2`": (3_000_000, WAVELET | {"voices": 2}),
}


def measured(samples, options):
    """The estimate and the time for white noise. Short calls are repeated."""
    channels = 50 if "trials" in options else len(set(options.get("channels", [0])))
    recording = as_recording(np.random.default_rng(0).normal(size=(channels, samples)))
    estimate = make_plan(recording, bicoh.Parameters(fs=2000, **options)).seconds
    times = []
    while len(times) < (1 if estimate > 2 else 2 if estimate > 0.03 else 5):
        began = time.process_time()
        bicoh.analyze(recording, fs=2000, threads=1, **options)
        times.append(time.process_time() - began)
    return f"{estimate:.3f}", f"{min(times):.3f}", f"{min(times) / estimate:.2f}"


def main(words):
    warnings.simplefilter("ignore", bicoh.AnalysisWarning)
    chosen = [name for name in CASES if not words or any(word in name for word in words)]
    show(
        ["analysis", "estimate, s", "time, s", "ratio"],
        ((name, *measured(*CASES[name])) for name in chosen),
    )


if __name__ == "__main__":
    main(sys.argv[1:])
