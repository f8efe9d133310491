"""The energy transfer of waves in shallow water, and the intervals of the bispectrum's sums."""

import re

import numpy as np
import pytest

import bicoh
from tests.core.field_signals import shoaling_swell

SWELL, GAINS = shoaling_swell(np.random.default_rng(0), size=2**15)
OPTIONS = {"fs": 2, "nperseg": 256, "depth": 5}


def test_the_flux_is_what_waves_pass_on_as_they_shoal_by_the_kdv_equation():
    result = bicoh.bicoherence(SWELL, **OPTIONS)
    true = -np.interp(
        result.frequencies + 1 / 256, np.fft.rfftfreq(SWELL.size, 1 / 2), GAINS.cumsum()
    )
    between_harmonics = np.searchsorted(result.frequencies, [0.11, 0.185])
    assert result.flux[between_harmonics] == pytest.approx(true[between_harmonics], rel=0.15)
    assert result.flux == pytest.approx(-result.transfer.cumsum() * 2 / 256)
    assert abs(result.flux[-1]) < 1e-12 * result.flux.max()
    sentence = (
        r"Energy passes from 0\.07\d+ Hz to 0\.1[45]\d+ Hz .* at \(\d\.\d+ ± \d\.\d+\)e-\d m²/s\.$"
    )
    assert re.search(sentence, result.summary.verdict_text)
    assert "water depth of 5 m" in result.methods()
    assert not result.warnings
    inverted = bicoh.bicoherence(-SWELL, **OPTIONS)
    assert inverted.flux == pytest.approx(-result.flux)
    assert re.search(r"from 0\.1[45]\d+ Hz to 0\.07", inverted.summary.verdict_text)


@pytest.mark.parametrize("nperseg", [16, 17])
@pytest.mark.parametrize(
    "ranges", [{}, {"f1_range": (3, 6), "f2_range": (2, 4)}, {"f2_range": (1, 1)}]
)
def test_the_transfer_is_the_sum_over_the_bins_of_the_map(nperseg, ranges):
    x = np.random.default_rng(1).gamma(2, size=3000)
    result = bicoh.bicoherence(x, fs=nperseg, nperseg=nperseg, depth=7, null="none", **ranges)
    expected = np.zeros(len(result.frequencies))
    for row, column in np.argwhere(np.isfinite(result.b)):
        f1, f2 = round(result.f1[column]), round(result.f2[row])
        count = (1 if f1 == f2 else 2) / (2 if 2 * (f1 + f2) == nperseg else 1)
        density = result.polyspectrum[row, column].imag * result.summary.density_scale
        np.add.at(expected, [f1 + f2, f1, f2], np.multiply([-f1 - f2, f1, f2], count * density))
    assert result.transfer == pytest.approx(6 * np.pi / 7 * expected, abs=1e-12)


def test_the_intervals_cover_the_truth():
    def measured(x):
        result = bicoh.bicoherence(x, fs=2, nperseg=128, depth=5, null="none")
        summary = result.summary
        return [
            [summary.skewness, summary.asymmetry, result.transfer[5], result.flux[7]],
            [
                summary.skewness_error,
                summary.asymmetry_error,
                result.transfer_error[5],
                result.flux_error[7],
            ],
        ]

    x, _ = shoaling_swell(np.random.default_rng(2), size=2**18, height=0.7, steps=20)
    values, errors = np.moveaxis([measured(part) for part in x.reshape(32, -1)], 1, 0)
    assert np.all(np.mean(abs(values - measured(x)[0]) <= errors, axis=0) >= 0.75)
    assert np.all(errors.mean(axis=0) < 3.5 * values.std(axis=0))


def test_linear_waves_are_seldom_said_to_pass_energy_on():
    rng, amplitudes = np.random.default_rng(3), abs(np.fft.rfft(SWELL[:8192]))
    twins = np.fft.irfft(amplitudes * np.exp(2j * np.pi * rng.random((20, len(amplitudes)))))
    texts = [bicoh.bicoherence(x, **OPTIONS, null="none").summary.verdict_text for x in twins]
    assert sum("No transfer of energy stands out" in text for text in texts) >= 17


def test_deep_water_and_other_units_are_warned_of():
    deep = bicoh.bicoherence(SWELL, **OPTIONS | {"depth": 60})
    assert ["kh = 1." in warning for warning in deep.warnings] == [True]
    assert "too deep" in deep.summary.verdict_text
    (warning,) = bicoh.bicoherence(100 * SWELL, **OPTIONS).warnings
    assert "elevation in metres" in warning


@pytest.mark.parametrize(
    "options",
    [
        {"depth": 0},
        {"depth": np.inf},
        {"analysis": "tricoherence"},
        {"transform": "wavelet"},
        {"time_window": 500},
        {"limit_bursts": True},
        {"detrend": "none"},
        {"channels": [0, 1]},
        {"channels": [0, 1], "iq": True},
    ],
)
def test_depth_is_refused_where_it_cannot_apply(options):
    with pytest.raises(bicoh.InputError, match="depth") as caught:
        bicoh.analyze(SWELL.reshape(2, -1), **{"fs": 2, "depth": 5, "channels": [0]} | options)
    assert caught.value.field == "depth"
