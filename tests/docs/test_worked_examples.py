"""The scripts of the tutorial and of the four fields find what was simulated.

They run in this process, which saves the imports. A signal without coupling is called coupled for
1 seed in 20, so the controls are held to a p-value that 1 seed in 1000 would miss.
"""

import math
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[2]
CHANCE = 0.001


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield lambda name: SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / f"{name}.py")))
    plt.close("all")


def test_tutorial_shows_the_code_of_its_script():
    script = (ROOT / "examples" / "tutorial.py").read_text("utf-8")
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    steps = re.split(r"^# \d\. .*\n", script.split('"""')[2], flags=re.MULTILINE)
    blocks = re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)
    assert [block.strip() for block in blocks] == [step.strip() for step in steps]


def test_tutorial(run, capsys):
    result = run("tutorial").result
    peak = result.summary.peaks[0]
    assert (peak.verdict, peak.f1, peak.f2) == ("coupled", 250, 60)
    assert peak.b**2 == pytest.approx(0.6, abs=0.15)
    assert result.p_value[abs(result.f2 - 40).argmin(), abs(result.f1 - 160).argmin()] > CHANCE
    assert "(p < 0.0001, corrected for 10000 bins)" in capsys.readouterr().out
    assert Path("bicoherence.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.filterwarnings("ignore:.*touch a gap")
def test_plasma(run):
    example = run("plasma")
    assert (example.peak.verdict, example.peak.f1, example.peak.f2) == ("coupled", 125e3, 20e3)
    assert example.whole.summary.suggestion.options == {"limit_bursts": True}
    assert example.limited.summary.verdict == "coupled"
    assert example.control.summary.p_value > CHANCE


def test_waves(run):
    example = run("waves")
    assert (example.family.verdict, example.family.kind) == ("coupled", "harmonics")
    assert example.family.frequency == pytest.approx(0.08, abs=0.004)
    assert example.peak.phase == pytest.approx(-0.5, abs=0.15)
    assert example.summary.skewness > 0.5
    assert example.summary.asymmetry < -0.25
    swell, harmonic = (abs(example.result.frequencies - f).argmin() for f in (0.08, 0.16))
    assert example.result.transfer[swell] < 0 < example.result.transfer[harmonic]


def test_eeg(run):
    example = run("eeg")
    assert example.band.verdict == "coupled"
    assert abs(example.band.phase) == pytest.approx(math.pi, abs=0.3)
    assert example.change.verdict == "different"
    assert example.change.low > 0


def test_bearing(run):
    example = run("bearing")
    assert (example.family.verdict, example.family.kind) == ("coupled", "sidebands")
    assert example.family.frequency == pytest.approx(107, abs=2)
    assert example.healthy.summary.p_value > CHANCE
    assert example.trend[0].b_high < example.trend[-1].b_low
