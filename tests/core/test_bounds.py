"""The kernels stay inside their arrays. Add each new grid, transform and statistic to CASES."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import bicoh
from bicoh._planning.domain import make_domain
from bicoh._planning.grids.linear import LinearGrid
from bicoh._simd.lanes import kernel, load, total

CASES = [
    {"channels": [0], "strict": True},
    {"channels": [0, 1, 2], "nperseg": 9, "overlap": 0.9, "normalization": "hagihira"},
    {"channels": [0, 1], "analysis": "coherence", "time_window": 200},
    {"channels": [0], "analysis": "tricoherence", "multiple_testing": "fdr"},
    {"channels": [0, 1], "iq": True, "strict": True},
    {"channels": [0, 1, 2, 1, 1, 2], "iq": True, "nperseg": 9, "window": "kaiser"},
    {"channels": [0, 1, 1, 2], "iq": True, "analysis": "coherence", "window": "tukey"},
    {"channels": [0, 1, 1], "antisymmetrize": True},
    {"channels": [0, 1, 2], "transform": "wavelet", "nperseg": None, "strict": True},
    {"trials": True, "nperseg": 30, "null": "monte_carlo", "f1_range": (0.2, 0.5)},
]


@kernel
def lanes_from(values, index):
    return total(load(values, index))


def run_checked():
    assert lanes_from(np.ones(9), 1) == 8
    with pytest.raises(IndexError):
        lanes_from(np.ones(9), 2)
    x = np.ma.array(np.random.default_rng(0).gamma(0.3, size=(3, 1003)))
    x[:, 330:620] = np.ma.masked
    x[:, 800] = 300
    bicoh.analyze(x[:, :1000].reshape(3, 2, -1), fs=1, nperseg=16, trials=True, channels=[0, 1])
    noise = np.random.default_rng(1).normal(size=(2, 4000))
    skewed, band = (
        noise + 0.2 * noise**2,
        {"name": "a", "f1_range": (0.1, 0.5), "f2_range": (0, 0.3)},
    )
    for options in ({"channels": [0]}, {"channels": [0, 1, 0]}, {"iq": True}):
        assert bicoh.analyze(skewed, fs=1, nperseg=65, bands=[band], **options).summary.bands
    for options in CASES:
        result = bicoh.analyze(x, fs=1, **{"nperseg": 16} | options)
    bicoh.analyze(np.sin(np.arange(301)).clip(-0.9, 0.99), fs=1)
    bicoh.density(result, x, f1=0.3, f2=0.1)


def test_kernels_pass_with_bounds_checks():
    # Without optimisation, compiling takes a fraction of the time.
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    code = "from tests.core.test_bounds import run_checked; run_checked()"
    subprocess.run([sys.executable, "-c", code], env=environment, check=True)


def test_a_grid_that_names_a_row_it_lacks_is_stopped():
    class Faulty(LinearGrid):
        def sum_row(self, leading):
            return super().sum_row(leading) + 1

    domain, _ = make_domain(bicoh.Parameters(fs=1, nperseg=16, channels=["x"]))
    with pytest.raises(IndexError, match="outside its grid"):
        replace(domain, grid=Faulty(1, 16)).bins(0, 99)
