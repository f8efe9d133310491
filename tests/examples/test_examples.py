"""Each example, run as its user would run it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import bicoh

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(tmp_path):
    def run(name, *arguments, status=0):
        program = ["sh"] if name.endswith(".sh") else [sys.executable, "-W", "error"]
        ended = subprocess.run(
            [*program, EXAMPLES / name, *arguments],
            cwd=tmp_path,
            env=os.environ | {"no_proxy": "127.0.0.1"},
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )
        assert ended.returncode == status, ended.stderr
        return ended.stderr if status else ended.stdout

    return run


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_curl(run, service_url, tmp_path):
    rows = [row.split(",") for row in run("curl.sh", service_url).splitlines()]
    assert (float(rows[1][1]), float(rows[1][2])) == pytest.approx((150, 45), abs=8)
    expected = bicoh.bicoherence(bicoh.simulate())
    np.testing.assert_allclose(bicoh.load(tmp_path / "result.npz").b, expected.b, atol=1e-9)
    assert imread(tmp_path / "figure.png").size
    assert (tmp_path / "table.csv").read_text().count(".csv,x,successful,") == 2


def test_client(run, service_url, tmp_path):
    np.save(tmp_path / 'shot "1".npy', bicoh.simulate("triad")[0].values)
    arguments = ['shot "1".npy', "--url", service_url, "window=hann"]
    out = run("client.py", *arguments, "fs=2000", "time_window=15")
    assert re.search(r"Peak at \(250, 62\.5\) Hz and 7\.5 s: b = \S+, p < 1e-12", out)
    assert run("client.py", *arguments, status=1).startswith("Error: 422: fs is missing")


def test_monitor(run, service_url, tmp_path):
    (folder := tmp_path / "recordings").mkdir()
    (folder / "empty.csv").touch()
    outputs = []
    for name in ("1 µ.npy", "2.npy"):
        np.save(folder / name, bicoh.simulate("triad")[0].values)
        for path in folder.iterdir():
            os.utime(path, (0, 0))
        outputs.append(run("monitor.py", folder, str(tmp_path), "fs=2000", "--url", service_url))
    assert [out.partition(":")[0] for out in outputs] == ["1 µ.npy", "2.npy"]
    assert (tmp_path / "trend.csv").read_text("utf-8").count(",successful,,coupled,") == 2
    assert imread(tmp_path / "trend.png").size


def test_library(run, tmp_path):
    out = run("library.py")
    assert re.search(r"Peak at \(250\.0, 62\.5\) Hz: b = \S+, p < 1e-12", out)
    textbook = int(re.search(r"(\d+) pass the textbook", out)[1])
    assert textbook > 20 * bicoh.load(tmp_path / "triad.npz").mask.sum()
    assert imread(tmp_path / "triad.png").size


def test_batch(run, tmp_path):
    assert re.findall(r"Channel (\d+) is coupled at \(250\.0, 62\.5\)", run("batch.py")) == ["17"]
    assert len((tmp_path / "electrodes.csv").read_text().splitlines()) == 65
    assert imread(tmp_path / "electrodes.png").size


def test_paper(run, service_url, tmp_path):
    out = run("paper.py", "--url", service_url, "--realizations", "300")
    means = [float(mean) for mean in re.findall(r"N = 10: (\S+)", out)]
    assert means == pytest.approx([0.28, 0.42], abs=0.045)
    b, critical = map(float, re.search(r"b = (\S+), critical (\S+)", out).groups())
    assert b > critical
    assert re.search(r"Nonlinear case: .* peaks: .*\(1[45]\d, [34]\d\) Hz", out)
    for name in ("paper-cases", "paper-densities", "raw-vs-filtered"):
        assert imread(tmp_path / "paper-figures" / f"{name}.png").std() > 0.1


def test_detection_rates(run):
    rows = run("detection_rates.py", "--seeds", "2").splitlines()
    assert rows[4].startswith("| `nonlinearity=1.0` | 2 of 2 | 2 of 2 | 2 of 2 |")
    assert rows[5].endswith("| 2 of 2 |")
