"""However the work is cut, the result is the same to the last bit."""

import subprocess
import sys

import numpy as np
import pytest

import bicoh
from bicoh._planning import make_plan
from bicoh._planning.channels import as_recording
from bicoh._report.spelling import for_python, respelled
from tests.core.signals import coupled
from tests.core.tiles import in_tiles

SIGNAL = coupled(np.random.default_rng(0), [0.2, 0.07], size=12_000)


@pytest.mark.parametrize(
    "options",
    [
        {"nperseg": 700},
        {"transform": "wavelet", "f2_range": (0.05, 0.1), "time_window": 6000, "strict": True},
        {"scan": True, "strict": True, "multiple_testing": "fdr"},
        {"nperseg": 200, "iq": True, "multiple_testing": "fdr"},
        {"nperseg": 300, "null": "monte_carlo"},
        {"nperseg": 600, "multiple_testing": "fdr"},
        {"nperseg": 128, "analysis": "tricoherence", "time_window": 5000},
    ],
)
def test_tiles_and_threads_change_nothing(options):
    x = SIGNAL + 1j * SIGNAL[::-1] if options.get("iq") else SIGNAL
    whole = bicoh.analyze(x, fs=1, threads=1, **options)
    plan = make_plan(as_recording(x), whole.parameters)
    tiled, steps = in_tiles(plan)
    assert len(steps) > 2
    for other in (respelled(tiled, for_python), bicoh.analyze(x, fs=1, threads=3, **options)):
        assert other.summary == whole.summary
        for name, array in whole.arrays().items():
            assert getattr(other, name).tobytes() == array.tobytes(), name


def test_threads_that_share_a_long_transform_change_nothing():
    trials = np.random.default_rng(1).normal(size=(3, 90_001))
    one, three = (bicoh.analyze(trials, fs=1, nperseg=32, trials=True, threads=n) for n in (1, 3))
    assert one.input_sha256 == three.input_sha256
    for name, array in one.arrays().items():
        assert getattr(three, name).tobytes() == array.tobytes(), name


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    bicoh.analyze(SIGNAL, fs=1, nperseg=700, multiple_testing="fdr", progress=seen.append)
    assert len(seen) >= 4
    assert seen == pytest.approx(np.arange(1, len(seen) + 1) / len(seen))

    def cancel(fraction):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bicoh.analyze(SIGNAL, fs=1, nperseg=400, progress=cancel)


@pytest.mark.parametrize(
    ("statement", "heavy"),
    [("import bicoh", "numpy"), ("from bicoh.backend import make_plan", "numba")],
)
def test_importing_and_planning_stay_light(statement, heavy):
    code = f"import sys; {statement}; sys.exit({heavy!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
