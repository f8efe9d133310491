"""Bad input is refused by name, with a way out; doubtful input runs with a warning."""

import numpy as np
import pytest

import bicoh
from tests.core.signals import skewed

X = skewed(0, 5000)
THREE = skewed(1, 3, 500)


def recording(**second):
    first = bicoh.Channel(name="a", values=X, fs=100)
    other = bicoh.Channel(**{"name": "b", "values": X[::-1], "fs": 100} | second)
    return bicoh.Recording(format="samples", channels=(first, other))


@pytest.mark.parametrize(
    ("source", "options", "field", "words"),
    [
        (X, {"fs": None}, "fs", "fs is missing"),
        (X, {"fs": -1}, "fs", "fs=-1"),
        (X, {"fs": float("nan")}, "fs", "fs=nan"),
        (X, {"fs": True}, "fs", "fs=True"),
        (X, {"npersg": 64}, "npersg", "did you mean nperseg"),
        (X, {"nperseg": 4096}, "nperseg", "leaves 1 segment of these 5000 samples; use 64 or less"),
        (X[:9], {}, "nperseg", "longer unbroken stretch"),
        (X[:20], {"transform": "wavelet"}, "nperseg", "These 20 samples are too few; give more"),
        (X, {"transform": "wavelet", "time_window": 0.05}, "time_window", "too few; lengthen"),
        (X, {"transform": "wavelet", "time_window": 0.2}, "nperseg", "lengthen time_window, or"),
        (
            X,
            {"transform": "wavelet", "window_parameter": 0.3},
            "window_parameter",
            "does not apply to transform='wavelet'",
        ),
        (
            X,
            {"transform": "wavelet", "null": "monte_carlo", "realizations": 10**7},
            "realizations",
            "random phases",
        ),
        (X, {"overlap": 50}, "overlap", "0.5 for 50%"),
        (X, {"alpha": 0.05}, "alpha", "use 0.95"),
        (X, {"alpha": 99.7}, "alpha", "use 0.997"),
        (X, {"alpha": 1 - 1e-14}, "alpha", "lower alpha"),
        (X, {"null": "monte_carlo", "realizations": 100}, "realizations", "334 or more"),
        (X, {"null": "monte_carlo", "multiple_testing": "fdr"}, "realizations", "over 256 bins"),
        (X, {"null": "monte_carlo", "realizations": 10**7}, "realizations", "null='exact'"),
        (X, {"null": "monte_carlo", "realizations": 10**7}, "realizations", "random phases"),
        (X, {"null": "none", "multiple_testing": "fdr"}, "multiple_testing", "needs p-values"),
        (X, {"f1_range": (30, 20)}, "f1_range", "low end first"),
        (X, {"f1_range": (60, 70)}, "f1_range", "above the Nyquist"),
        (X, {"f1_range": (10.1, 10.2)}, "f1_range", "widen it"),
        (X, {"f1_range": (5, 10), "f2_range": (15, 20)}, "f2_range", "swap"),
        (X, {"f3_range": (1, 2)}, "f3_range", "no axis f3"),
        (X, {"start": 60}, "start", "runs from 0 to 50 s"),
        (X, {"start": 6, "stop": 5}, "stop", "not after start"),
        (X, {"time_window": 60}, "time_window", "longer than"),
        (X, {"time_window": 0.05}, "time_window", "lengthen"),
        (X, {"time_window": 1, "time_step": 1e-9}, "time_step", "windows"),
        (X, {"time_step": 1}, "time_window", "give time_window"),
        (X, {"threads": 0}, "threads", "1 or more"),
        (np.tile(X, 20), {"nperseg": 32768, "analysis": "tricoherence"}, "nperseg", "GiB"),
        (np.r_[X, np.nan], {}, "samples", "samples[5000]=nan"),
        ([X, np.r_[1, np.inf, X[2:]]], {}, "samples", "samples[1][1]=inf"),
        (X + 0j, {"analysis": "tricoherence"}, "analysis", "complex"),
        (THREE.T, {}, "samples", "transpose"),
        ([], {}, "samples", "empty"),
        ([1.0, "two"], {}, "samples", "numbers"),
        ([1.0, [2.0]], {}, "samples", "numbers"),
        ([3.3] * 500, {}, "channels", "constant"),
        ([0.1 + 0.2, 0.3] * 500, {}, "channels", "constant"),
        ([X, 0 * X], {"channels": [1]}, "channels", "'1' is constant"),
        (np.r_[X, np.ones(900)], {"start": 51}, "start", "constant between"),
        (1e3 + np.arange(50_000) / 7, {"window": "blackman"}, "channels", "rounding error"),
        (THREE, {}, "channels", "'0', '1', '2'"),
        (THREE, {"channels": []}, "channels", "names no channel"),
        (THREE, {"channels": ["volts"]}, "channels", "'volts'"),
        (THREE, {"channels": [3]}, "channels", "index from 0 to 2"),
        (THREE, {"channels": [0], "analysis": "coherence"}, "channels", "takes two"),
        (THREE, {"channels": [0, 0], "analysis": "coherence"}, "channels", "repeats"),
        (THREE, {"channels": [0, 1], "analysis": "tricoherence"}, "channels", "takes one"),
        (THREE, {"trials": True, "analysis": "coherence"}, "trials", "coherence needs two"),
        (recording(fs=50), {"channels": [0, 1]}, "channels", "'a' and 'b' have different rates"),
        (recording(values=X[1:]), {"channels": [0, 1]}, "channels", "different lengths"),
        (recording(start=60), {"channels": [0, 1]}, "channels", "different time axes"),
        (recording(jumps=((99, 0.0),)), {"channels": "b", "stop": 9}, "stop", "backwards"),
    ],
)
def test_refusal(source, options, field, words):
    with pytest.raises(bicoh.InputError) as refusal:
        bicoh.analyze(source, **{"fs": 100} | options)
    assert words in str(refusal.value)
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (X, {"nperseg": 1024}, "few effective segments"),
        (X, {"f1_range": (10, 80)}, "limited to the Nyquist frequency, 50 Hz"),
        (skewed(2, 300, 32), {"trials": True}, "transpose it"),
        (X[:256] + skewed(3, 20, 256), {"trials": True, "nperseg": 256}, "same waveform repeats"),
        (X * np.random.default_rng(4).normal(size=5000), {"analysis": "tricoherence"}, "kurtosis"),
        (X, {"stop": 70}, "time range was limited"),
        (recording(), {"channels": "a", "fs": 200}, "overrides"),
        (recording(warnings=("b clips.",)), {"channels": "b"}, "b clips."),
    ],
)
def test_warning(source, options, words):
    assert any(words in text for text in bicoh.analyze(source, **{"fs": 100} | options).warnings)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"values": THREE}, "shape"),
        ({"values": ["a", "b"]}, "row of numbers"),
        ({"fs": 0}, "fs=0"),
        ({"start": np.nan}, "not finite"),
        ({"jumps": ((-500, 1.0),)}, "out of place"),
        ({"jumps": ((9, 1.0), (9, 2.0))}, "out of place"),
    ],
)
def test_channel_refusal(fields, words):
    with pytest.raises(bicoh.InputError, match=words):
        bicoh.Channel(**{"name": "a", "values": X} | fields)


@pytest.mark.parametrize(
    ("source", "place", "words"),
    [
        (X[::-1], {"f1": 10, "f2": 5}, "not the signal"),
        (X, {"f1": 10}, "give f2"),
        (X, {"f1": 10, "f2": 5, "time": 1}, "no axis"),
        (X, {"f1": 1e300, "f2": 5}, "outside this result"),
        (X, {"f1": 45, "f2": 20}, "past Nyquist"),
    ],
)
def test_density_refusal(source, place, words):
    with pytest.raises(bicoh.InputError, match=words):
        bicoh.density(bicoh.bicoherence(X, fs=100), source, **place)
