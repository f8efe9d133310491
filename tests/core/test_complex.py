"""Complex signals, on the signed plane."""

import re

import numpy as np
import pytest
from scipy import signal

import bicoh
from bicoh._planning.domain import make_domain
from tests.core import reference

RNG = np.random.default_rng(0)
X, Y, Z = np.dot([1, 1j], RNG.gamma(2, size=(3, 2, 700)))
NOISE = [1, 1j] @ RNG.normal(size=(2, 12_000))
STEPS = np.arange(NOISE.size)


def triad(first, second):
    phases = 2 * np.pi * np.outer([first, second], STEPS) / 64
    phases += 0.1 * np.random.default_rng(1).normal(size=phases.shape).cumsum(axis=1)
    return np.exp(1j * np.array([*phases, phases.sum(axis=0)])).sum(axis=0) + NOISE


@pytest.mark.parametrize("nperseg", [15, 16])
def test_maps_are_their_definitions(nperseg):
    gapped = np.where(np.arange(X.size) == 300, np.nan, X)
    x, y, z, real = (reference.spectra(each, nperseg) for each in (X, Y, Z, Z.real + 0j))
    options = {"fs": 3, "nperseg": nperseg}
    auto = bicoh.bicoherence(np.ma.masked_invalid(gapped), **options)
    reference.assert_matches_loop(auto, [reference.spectra(gapped, nperseg)] * 3)
    reference.assert_matches_loop(bicoh.bicoherence(X, Y, Z, **options), [x, y, z], ordered=False)
    reference.assert_matches_loop(bicoh.coherence(X, Z.real, **options), [x, real])
    both_sides = {"return_onesided": False, "noverlap": nperseg // 2, "detrend": "linear"}
    frequencies, power = np.fft.fftshift(signal.welch(Y, **options, **both_sides), axes=1)
    result = bicoh.bicoherence(Y, **options)
    np.testing.assert_allclose([result.frequencies, result.power], [frequencies, power])
    assert result.summary.skewness is None


@pytest.mark.parametrize("channels", [["x"], ["x", "y", "z"]])
def test_any_ranges_hold_the_bins_of_the_definition(channels):
    rng, k = np.random.default_rng(2), np.arange(-7, 8)
    for first, second in np.sort(rng.integers(-9, 10, (200, 2, 2))).tolist():
        ranges = {"f1_range": first, "f2_range": second}
        parameters = bicoh.Parameters(fs=16, nperseg=16, channels=channels, iq=True, **ranges)
        wanted = {
            (a, b)
            for a in k[(k >= first[0]) & (k <= first[1])]
            for b in k[(k >= second[0]) & (k <= second[1])]
            if a and b and 0 < abs(a + b) < 8 and (b <= a or channels[1:])
        }
        if not wanted:
            with pytest.raises(bicoh.InputError, match="is empty"):
                make_domain(parameters)
            continue
        domain, _ = make_domain(parameters)
        listed = domain.grid.hertz(domain.bins(0, 999).grid_rows[:2]).T
        assert (domain.size, set(map(tuple, listed))) == (len(wanted), wanted)


def test_two_channels_are_one_complex_signal_and_their_result_repeats():
    whole, parts = bicoh.bicoherence(X, fs=1), np.array([Y.real, X.imag, X.real])
    paired = bicoh.bicoherence(parts, fs=1, iq=True, channels=[2, 1])
    assert (paired.parameters.channels, whole.parameters.iq) == (("2+j1",), True)
    assert "mixed down" in whole.warnings[0]
    for other in (paired, bicoh.analyze(parts, **dict(paired.parameters))):
        assert (other.summary, other.input_sha256) == (whole.summary, whole.input_sha256)
    assert bicoh.bicoherence(X.conj(), fs=1).input_sha256 != whole.input_sha256


@pytest.mark.parametrize(
    ("first", "second", "words"), [(20, -7, r"\d - [67]\.\d\d = 1[23]\."), (-6, -17, r"= -2[23]\.")]
)
def test_a_triad_is_found_with_its_signs(first, second, words):
    z = triad(first, second)
    result = bicoh.bicoherence(z, fs=64, nperseg=64)
    (peak,) = (peak for peak in result.summary.peaks if peak.b > 0.5)
    assert (peak.f1, peak.f2, peak.verdict) == (first, second, "coupled")
    assert re.search(words, result.summary.verdict_text)
    assert result.summary.families[0].frequency == pytest.approx(min(abs(first), -second), abs=0.2)
    assert bicoh.density(result, z, f1=second, f2=first).b == peak.b


def test_harmonics_below_zero_are_one_family():
    phase = np.cumsum(-2 * np.pi * 5 / 64 + 0.05 * NOISE.real)
    z = np.exp(1j * np.outer([1, 2, 3, 4], phase)).sum(axis=0) + NOISE[::-1]
    family = bicoh.bicoherence(z, fs=64, nperseg=64).summary.families[0]
    assert (family.kind, family.frequency) == ("harmonics", pytest.approx(5, abs=0.1))


@pytest.mark.parametrize(
    "z",
    [
        NOISE + 30 * np.exp(-2j * np.pi * STEPS / 64),
        # Its noise is real, so X(f) X(1 - f) has a mean, and the line lies in the sum.
        NOISE.real + 30 * np.exp(2j * np.pi * STEPS / 64),
    ],
)
def test_a_steady_line_beside_zero_fakes_nothing(z):
    options = {"fs": 64, "nperseg": 64, "overlap": 0}
    assert bicoh.bicoherence(z, **options, overlap_correction=False).summary.bins_significant > 40
    assert not bicoh.bicoherence(z, **options).summary.peaks


def test_a_stop_band_on_one_side_is_undecidable():
    z = np.fft.ifft(np.fft.fft(NOISE) * (abs(np.fft.fftfreq(NOISE.size) - 0.25) < 0.15))
    result = bicoh.coherence(z[1:], z[:-1], fs=1, nperseg=64, detrend="none")
    assert result.mask[abs(result.f1 - 0.25) < 0.14].all()
    assert not result.mask[result.f1 < 0].any()


def test_an_interleaved_digitiser_is_named():
    z = NOISE * (1 + 0.5 * (-1) ** STEPS) + 2 * (-1) ** STEPS
    summary = bicoh.bicoherence(z, fs=64, nperseg=64).summary
    assert {peak.verdict for peak in summary.peaks} == {"artefact"}


@pytest.mark.parametrize(
    ("samples", "options", "words"),
    [
        (X.real, {"f1_range": (-0.2, 0.2)}, "no negative frequencies"),
        (X.real, {"f2_range": (-0.2, 0.2), "transform": "wavelet"}, "no negative frequencies"),
        (X.real, {"iq": True}, "real and an imaginary channel"),
        ([X.real, Y.real], {"iq": True, "channels": [0]}, "in pairs"),
        ([X.real, Y.real], {"iq": True, "channels": [0, 0]}, "two different real channels"),
        ([X, Y.real], {"channels": ["0+j1"]}, "two different real channels"),
        (X, {"f1_range": (0, 0)}, "not at 0"),
    ],
)
def test_refusals(samples, options, words):
    with pytest.raises(bicoh.InputError, match=words):
        bicoh.analyze(samples, fs=1, **options)


def test_the_figure_shows_both_sides_of_zero():
    panels = bicoh.bicoherence(1e3 * X, fs=16e3, nperseg=16).plot().axes
    spectrogram, power = (
        next(
            axes
            for axes in panels
            if axes.get_title("left").endswith(title) or axes.get_title() == title
        )
        for title in ("Spectrogram", "Power spectrum")
    )
    assert spectrogram.get_ylim() == pytest.approx((-8.5, 7))
    assert (power.get_xlim(), power.get_xlabel()) == ((-8, 7), "Frequency (kHz)")
