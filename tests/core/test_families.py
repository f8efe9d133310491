"""The frequencies that a result names, the order of its peaks, and its envelope spectrum."""

import re

import numpy as np
import pytest
from scipy import signal

import bicoh
from bicoh._findings.families.rates import _impacts_among
from bicoh._findings.lines import Lines
from bicoh._model.units import error_text, range_text
from bicoh._report.places import Place, place_text
from tests.core.field_signals import FAULTS, SHAFT, damaged_bearing, heart, shoaling_swell
from tests.core.signals import coupled, pitched

INNER, INNER_RATE = damaged_bearing(np.random.default_rng(0), "inner", seconds=3)
VOICE = pitched(np.random.default_rng(1), 0.0213, size=20_000)


def first_family(x, **options):
    family = bicoh.analyze(x, **options).summary.families[0]
    return family.kind, family.frequency


def named(text):
    """The frequencies in a text, of sums too."""
    groups = re.findall(r"((?:[\d.]+ [+=] )*[\d.]+) Hz", text)
    return [float(number) for group in groups for number in re.findall(r"[\d.]+", group)]


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("machine", [{}, {"slip": 0.02, "load": 0.6, "noise": 1}])
def test_a_damaged_bearing_gets_its_fault_frequency_first(fault, machine):
    x, rate = damaged_bearing(np.random.default_rng(2), fault, **machine)
    for nperseg in (128, 256, 512):
        summary = bicoh.bicoherence(x, fs=12_000, nperseg=nperseg).summary
        first = summary.families[0]
        assert (first.kind, first.frequency) == ("sidebands", pytest.approx(rate, rel=0.01))
        assert named(summary.verdict_text)[0] == pytest.approx(rate, rel=0.01)


def test_the_text_gives_the_largest_b_of_a_family_as_its_table_does():
    summary = bicoh.bicoherence(INNER, fs=12_000, nperseg=256).summary
    family, weaker = summary.families[0], summary.peaks[0].model_copy(update={"b": 0.1})
    text = place_text(Place(weaker, (None,) * 3, family), family.peaks)
    assert text.endswith(f"(b up to {family.b_max:.2f})")


@pytest.mark.parametrize("fault", ["inner", "outer"])
@pytest.mark.parametrize("shaft", ["load", "knock", "tones"])
def test_the_fault_comes_before_a_stronger_shaft_and_its_sidebands_are_no_families(fault, shaft):
    rng = np.random.default_rng(10)
    x, rate = damaged_bearing(rng, fault, load=0.3, shaft=0, seconds=3)
    turns = 2 * np.pi * SHAFT * np.arange(x.size) / 12_000
    if shaft == "knock":
        x += 4 * np.exp(8 * (np.cos(turns) - 1)) * rng.normal(size=x.size)
    else:
        x *= np.exp(2 * np.cos(turns) + np.cos(2 * turns))
    if shaft == "tones":
        x += 30 * sum(np.cos(n * turns) / n for n in range(1, 6))
    first, *others = bicoh.bicoherence(x, fs=12_000, nperseg=512).summary.families
    assert first.frequency == pytest.approx(rate, rel=0.01)
    assert [family.frequency for family in others] in ([], [pytest.approx(SHAFT, rel=0.01)])


def test_a_low_sideband_that_divides_the_fault_frequency_does_not_replace_it():
    # With 3.6 impacts in a turn, the third sideband below is a sixth of the fault frequency.
    frequencies, powers = np.array([[30, 108, 18, 540], [1, 0.4, 0.14, 0.06]])
    lines = Lines(frequencies, np.full(4, 0.2), powers)
    assert _impacts_among(lines, [lines.line(n) for n in range(4)]) == [lines.line(1)]


def test_a_machine_that_turns_very_steadily_is_no_loop():
    # Five turns hold 18 impacts, so all that the machine does comes back after 2070 samples.
    rng = np.random.default_rng(12)
    ringing = signal.lfilter([1], [1, 0, 0.8], np.arange(2070) % 115 == 0)
    copies = np.tile(signal.lfilter([1], [1, 0, 0.8], rng.normal(0, 0.1, 2070)) + ringing, 12)
    noise = signal.lfilter([1], [1, 0, 0.8], rng.normal(0, 0.08, copies.size))
    loop, machine = (bicoh.bicoherence(x, fs=12_000, nperseg=256) for x in (copies, copies + noise))
    assert "repeats itself" in " ".join(loop.warnings)
    assert "repeats itself" not in " ".join(machine.warnings)
    assert machine.summary.families[0].frequency == pytest.approx(12_000 / 115, rel=0.01)


def test_the_envelope_spectrum_shows_the_fault_and_then_the_shaft():
    result = bicoh.bicoherence(INNER, fs=12_000, nperseg=512)
    frequencies = [family.frequency for family in result.summary.families[:2]]
    assert frequencies == pytest.approx([INNER_RATE, SHAFT], rel=0.01)
    for frequency in frequencies:
        line = result.envelope_spectrum[abs(result.envelope_frequencies - frequency) < 2].max()
        assert line > 10 * np.median(result.envelope_spectrum)
    at_resonance, at_nyquist = np.interp([1300, 6000], result.frequencies, result.envelope_weights)
    assert at_resonance > 0.5 > at_nyquist


def test_the_height_of_an_envelope_line_is_the_depth_of_the_modulation():
    rng = np.random.default_rng(3)
    slow = np.cos(2 * np.pi * 8 * np.arange(30_000) / 1000)
    fast = signal.sosfilt(
        signal.butter(4, (150, 300), "band", fs=1000, output="sos"), rng.normal(size=slow.size)
    )
    result = bicoh.bicoherence(slow + fast * (1 + 0.6 * slow), fs=1000, nperseg=256)
    assert result.envelope_frequencies[result.envelope_spectrum.argmax()] == pytest.approx(
        8, abs=0.1
    )
    assert result.envelope_spectrum.max() == pytest.approx(0.6, abs=0.15)


@pytest.mark.parametrize("rate", [0.9, 2.1])
def test_a_heart_rate_is_found_below_the_first_bin(rate):
    x = heart(np.random.default_rng(4), rate)
    for nperseg in (64, 256, 512):
        assert first_family(x, fs=250, nperseg=nperseg) == (
            "harmonics",
            pytest.approx(rate, rel=0.02),
        )


def test_a_swell_has_one_fundamental_which_the_text_and_a_batch_name_with_itself():
    x, _ = shoaling_swell(np.random.default_rng(5))
    choices = [{"nperseg": 128}, {"nperseg": 512, "strict": True}, {"scan": True}]
    choices.append({"transform": "wavelet", "voices": 6, "f2_range": (0.04, 0.3)})
    ((kind, frequency),) = {first_family(x, fs=2, **options) for options in choices}
    assert (kind, frequency) == ("harmonics", pytest.approx(0.075, rel=0.03))
    text = bicoh.bicoherence(x, fs=2, nperseg=256).summary.verdict_text
    assert named(text) == pytest.approx(np.multiply([1, 1, 1, 2], frequency), abs=1e-4)
    (row,) = bicoh.batch([x], fs=2, nperseg=256).rows
    assert (row.peak_f1, row.peak_f2) == pytest.approx((frequency, frequency), abs=2 / 256)


def wind_sea(rng, size=8192):
    """Pierson and Moskowitz's spectrum with its peak at 0.1 Hz, and bound harmonics, at 2 Hz."""
    hertz = np.maximum(np.fft.fftfreq(size, 1 / 2), 0.01)
    amplitudes = hertz**-2.5 * np.exp(-0.625 * (0.1 / hertz) ** 4)
    waves = np.fft.ifft(amplitudes * ([1, 1j] @ rng.normal(size=(2, size))))
    waves /= waves.real.std()
    return (waves + 0.15 * waves**2).real + rng.normal(0, 0.01, size)


def test_a_broad_sea_is_harmonics_at_any_resolution_and_is_called_broad():
    rng = np.random.default_rng(11)
    for x in (wind_sea(rng) for _ in range(6)):
        for nperseg in (64, 256):
            summary = bicoh.bicoherence(x, fs=2, nperseg=nperseg).summary
            assert summary.families[0].kind == "harmonics"
            assert "the centre of a broad line" in summary.verdict_text


def with_gaps(x):
    return np.ma.masked_where(np.arange(len(x)) % 7001 == 5000, x)


def after_noise(x):
    return np.append(np.random.default_rng(6).normal(size=len(x)), x)


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (with_gaps, {}),
        (lambda x: x.reshape(4, -1), {"trials": True}),
        (lambda x: 1e-200 * x, {"exclude": [(0.5, 0.7)]}),
        (after_noise, {"time_window": 1.5}),
        (lambda x: [x, np.roll(x, 3)], {"channels": [0, 1, 1]}),
        (lambda x: signal.hilbert(x).conj(), {}),
        (np.asarray, {"analysis": "tricoherence", "f3_range": (0, 500)}),
        (np.asarray, {"f1_range": (1000, 3500), "f2_range": (0, 700)}),
    ],
)
def test_every_analysis_finds_the_same_families(change, options):
    options = {"fs": 12_000, "nperseg": 128} | options
    assert first_family(change(INNER), **options) == (
        "sidebands",
        pytest.approx(INNER_RATE, rel=0.01),
    )
    assert first_family(change(VOICE), **options) == ("harmonics", pytest.approx(255.6, rel=0.01))


def test_a_tremolo_does_not_take_the_place_of_the_pitch():
    x = VOICE * (1 + 0.7 * np.sin(2 * np.pi * np.arange(VOICE.size) / 2000))
    assert first_family(x, fs=10_000, nperseg=256) == ("harmonics", pytest.approx(213, rel=0.01))


def test_separate_triads_are_separate_families_and_their_beats_are_none():
    rng = np.random.default_rng(7)
    x = sum(coupled(rng, pair, noise=0.6) for pair in [(0.2, 0.07), (0.31, 0.045), (0.16, 0.12)])
    families = bicoh.bicoherence(x, fs=1, nperseg=256).summary.families
    assert sorted(f.frequency for f in families) == pytest.approx([0.045, 0.07, 0.12], abs=0.001)
    assert {family.kind for family in families} == {"sidebands"}


def test_a_triad_is_named_by_its_lines_and_not_by_its_bins():
    x = coupled(np.random.default_rng(8), [0.211, 0.0705])
    text = bicoh.bicoherence(x, fs=1000, nperseg=64).summary.verdict_text
    assert named(text) == pytest.approx([211, 70.5, 281.5], abs=1)


def test_a_burst_does_not_hide_the_lines_once_it_is_limited():
    x = coupled(np.random.default_rng(9), [0.2, 0.07])
    x[9000:9200] += np.random.default_rng(9).normal(0, 100, 200)
    _, frequency = first_family(x, fs=1, nperseg=128, limit_bursts=True)
    assert frequency == pytest.approx(0.07, abs=0.001)


@pytest.mark.parametrize("seed", range(4))
def test_random_pulses_are_given_no_frequency(seed):
    x = np.convolve(np.random.default_rng(seed).gamma(0.05, size=50_000), [1, 2, 1])
    summary = bicoh.bicoherence(x, fs=1000, nperseg=128).summary
    assert (summary.verdict, summary.families) == ("coupled", ())
    assert "Hz" not in summary.verdict_text


def test_peaks_are_in_the_order_of_verdict_and_b_with_or_without_strict():
    steady = np.cos(np.outer([0.9, 1.9, 2.8], np.arange(VOICE.size))).sum(axis=0)
    plain, strict = (
        bicoh.bicoherence(VOICE + steady, fs=1, nperseg=256, strict=on).summary.peaks
        for on in (False, True)
    )
    assert {peak.verdict for peak in plain} == {"coupled", "steady"}
    for peaks in (plain, strict):
        assert list(peaks) == sorted(peaks, key=lambda peak: (peak.verdict != "coupled", -peak.b))
    assert (plain[0].f1, plain[0].f2) == (strict[0].f1, strict[0].f2)


def test_an_interval_never_reads_as_nothing():
    assert error_text(1.2345, 0.31) == ("1.23", "0.31")
    assert error_text(1.2345, 0.0004) == ("1.2345", "0.0004")
    assert all(float(error_text(1, error)[1]) > 0 for error in (0.004, 1e-9, 0))
    assert range_text(0.9981, 0.9994) == "0.998 to 0.999"
    assert range_text(1, 1) == "1.000000 +-1e-16"


def test_weak_evidence_for_one_peak_casts_no_doubt_on_a_steady_family():
    x = bicoh.simulate(nonlinearity=0, cubic=2, seed=8)
    text = bicoh.tricoherence(x, nperseg=512, f1_range=(0, 100)).summary.verdict_text
    assert "does not concern the steady peaks. The evidence beyond them is weak" in text
