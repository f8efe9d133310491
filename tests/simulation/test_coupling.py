"""The coupling that each model is meant to have is what an analysis of it finds."""

import numpy as np
import pytest

import bicoh

AT_THE_TRIAD = {"nperseg": 512, "f1_range": (250, 250), "f2_range": (62.5, 62.5)}
CLEAN = {"snr": None, "bursts": 0}


@pytest.mark.parametrize("fraction", [0, 0.25, 0.5, 0.75, 1])
def test_b_squared_tends_to_the_coupled_fraction(fraction):
    signal = bicoh.simulate(
        "triad", coupled_fraction=fraction, linewidth=0.5, duration=600, **CLEAN
    )
    b = bicoh.bicoherence(signal, **AT_THE_TRIAD).b.item()
    assert b**2 == pytest.approx(fraction, abs=0.06)


@pytest.mark.parametrize("fraction", [0, 0.4, 1])
def test_the_coupled_fraction_leaves_the_power_as_it_is(fraction):
    constants = {"coupled_fraction": fraction, "sum_amplitude": 3, "duration": 300}
    power = bicoh.simulate("triad", **constants, **CLEAN)[0].values.var()
    assert power == pytest.approx((1 + 1 + 3**2) / 2, rel=0.06)


def test_biphase_is_the_measured_phase():
    result = bicoh.bicoherence(bicoh.simulate("triad", biphase=1.1), **AT_THE_TRIAD)
    assert result.phase.item() == pytest.approx(1.1, abs=0.1)


def test_linewidth_is_the_width_of_a_lorentzian_line():
    x = bicoh.simulate("triad", linewidth=1, sum_amplitude=0, duration=600, **CLEAN)[0].values
    power = np.abs(np.fft.rfft(x)) ** 2
    offset = np.abs(np.fft.rfftfreq(x.size, 1 / 2000) - 250)
    # Half of a Lorentzian lies within its width, and this tone has half of the power.
    assert power[offset <= 0.5].sum() / power.sum() == pytest.approx(0.25, abs=0.03)


def test_an_uncoupled_triad_is_seldom_significant():
    signals = [bicoh.simulate("triad", coupled_fraction=0, seed=seed) for seed in range(40)]
    assert sum(bicoh.bicoherence(each, **AT_THE_TRIAD).mask.item() for each in signals) <= 3


def test_bicoherence_misses_a_cubic_force_and_tricoherence_finds_it():
    signals = [bicoh.simulate(nonlinearity=0, cubic=2, seed=seed) for seed in range(10)]
    assert sum(bicoh.bicoherence(each).summary.peaks_found > 0 for each in signals) <= 3
    for signal in signals:
        peaks = bicoh.tricoherence(signal, nperseg=512, f1_range=(0, 100)).summary.peaks
        peak = max(peaks, key=lambda peak: peak.b)
        # The stiffer spring moves the modes to 56.5 and 155 Hz, and 155 − 2 · 56.5 is 42.
        assert (peak.f1, peak.f2, peak.f3) == pytest.approx((56.5, 56.5, 42), abs=4)
