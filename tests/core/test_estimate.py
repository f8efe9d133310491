"""The fast path against a plain loop, for every analysis."""

import dataclasses
import hashlib
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import bicoh
from tests.core.reference import assert_matches_loop, spectra
from tests.core.signals import bursty, skewed

NORMALIZATIONS = ["kim_powers", "haubrich", "hagihira", "threenorm"]
# The options of each analysis, the channel behind each factor, and whether f1 >= f2 >= f3.
ANALYSES = {
    "bicoherence": ({"channels": [0]}, [0, 0, 0], True),
    "x, x, y": ({"channels": [0, 1]}, [0, 0, 1], True),
    "x, x, y in full": ({"channels": [1, 1, 2]}, [1, 1, 2], True),
    "x, y, z": ({"channels": [2, 0, 1]}, [2, 0, 1], False),
    "x, y, x": ({"channels": [0, 1, 0]}, [0, 1, 0], False),
    "coherence": ({"channels": [0, 1], "analysis": "coherence"}, [0, 1], True),
    "tricoherence": ({"channels": [1], "analysis": "tricoherence"}, [1, 1, 1, 1], True),
}
seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)


@pytest.mark.parametrize("normalization", NORMALIZATIONS)
@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_is_its_definition(name, normalization):
    options, factors, ordered = ANALYSES[name]
    x = skewed(0, 3, 700) * [[1], [1e-6], [1e5]]
    result = bicoh.analyze(x, fs=7, nperseg=32, normalization=normalization, **options)
    assert_matches_loop(result, [spectra(x[i], 32) for i in factors], ordered)


@seeded
@given(
    nperseg=st.integers(8, 41),
    fs=st.sampled_from([1 / 3, 0.0016666666666666668, 49999.45, 4e10]),
    overlap=st.sampled_from([0, 0.25, 0.5, 0.75]),
    window=st.sampled_from(["hann", "hamming", "blackman", "blackmanharris", "boxcar"]),
    detrend=st.sampled_from(["linear", "constant", "none"]),
    size=st.integers(100, 400),
)
def test_any_segmentation_is_the_definition(nperseg, fs, overlap, window, detrend, size):
    x = skewed(size, size)
    options = {"overlap": overlap, "window": window, "detrend": detrend}
    result = bicoh.bicoherence(x, fs=fs, nperseg=nperseg, **options)
    assert_matches_loop(result, [spectra(x, nperseg, **options)] * 3)
    nyquist = nperseg // 2
    assert result.summary.bins_tested == nyquist**2 // 4
    assert np.isfinite(result.b[0, [0, -1]]).all(), "the diagonal and the Nyquist edge"
    np.testing.assert_allclose(result.f1, np.arange(1, nyquist) * fs / nperseg)


def test_more_segments_than_one_pass_holds():
    x = skewed(1, 9000)
    assert_matches_loop(bicoh.bicoherence(x, fs=1, nperseg=16), [spectra(x, 16)] * 3)


@seeded
@given(power=st.integers(-300, 300), name=st.sampled_from(list(ANALYSES)))
def test_the_unit_does_not_matter(power, name):
    x = skewed(2, 3, 600)
    plain, scaled = (
        bicoh.analyze(x * unit, fs=1, nperseg=24, **ANALYSES[name][0]) for unit in (1, 10.0**power)
    )
    np.testing.assert_allclose(scaled.b, plain.b, atol=1e-12)
    np.testing.assert_allclose(scaled.p_value, plain.p_value, rtol=1e-3)
    np.testing.assert_allclose(scaled.b_critical, plain.b_critical, rtol=1e-3)


@seeded
@given(
    samples=st.lists(st.floats(-1e6, 1e6), min_size=40, max_size=120),
    normalization=st.sampled_from(["kim_powers", "hagihira", "threenorm"]),
    null=st.sampled_from(["exact", "monte_carlo"]),
)
def test_any_samples_give_values_in_bounds(samples, normalization, null):
    x = np.array(samples)
    x[20] = 1e7
    result = bicoh.bicoherence(x, fs=1, nperseg=16, normalization=normalization, null=null)
    defined = np.isfinite(result.b)
    assert np.all((result.b[defined] >= 0) & (result.b[defined] <= 1))
    assert np.all((result.p_value[defined] > 0) & (result.p_value[defined] <= 1))
    assert np.all(result.b_critical[defined] > 0)
    assert np.array_equal(result.mask, result.b >= result.b_critical)


@pytest.mark.parametrize("null", ["exact", "monte_carlo"])
def test_normalizations_share_one_mask_and_only_haubrich_passes_one(null):
    x = bursty(np.random.default_rng(3))
    results = {
        name: bicoh.bicoherence(x, fs=1, nperseg=128, normalization=name, null=null, alpha=0.9)
        for name in NORMALIZATIONS
    }
    for name, result in results.items():
        assert np.array_equal(result.mask, results["kim_powers"].mask)
        assert np.array_equal(result.mask, result.b >= result.b_critical)
        assert (np.nanmax(result.b) > 1) == (name == "haubrich")
        if name != "haubrich":
            assert not np.any(result.b > results["hagihira"].b + 1e-12)


@pytest.mark.parametrize("nperseg", [64, 63])
def test_coherence_and_power_agree_with_scipy(nperseg):
    x, y = skewed(4, 2, 3000)
    y += np.roll(x, 1)
    options = {"fs": 250, "nperseg": nperseg, "detrend": "linear"}
    result = bicoh.coherence(x, y, **options)
    np.testing.assert_allclose(result.b**2, signal.coherence(x, y, **options)[1][1:])
    frequencies, power = signal.welch(np.stack([x, y]), **options)
    np.testing.assert_allclose(result.frequencies, frequencies)
    np.testing.assert_allclose(result.power, power)
    assert np.all(result.phase[5:20] > 0), "x leads"
    _, time, spectrogram = signal.spectrogram(x, window="hann", noverlap=nperseg // 2, **options)
    np.testing.assert_allclose(result.spectrogram, spectrogram, atol=1e-15)
    np.testing.assert_allclose(result.spectrogram_time, time)


@seeded
@given(
    name=st.sampled_from(["bicoherence", "x, y, z", "coherence", "tricoherence"]),
    limits=st.lists(st.lists(st.integers(1, 20), min_size=2, max_size=2), min_size=3, max_size=3),
)
def test_ranges_keep_exactly_the_bins_within_them(name, limits):
    options, factors, ordered = ANALYSES[name]
    limits = [sorted(pair) for pair in limits[: len(factors) - 1]]
    limits[-1][0] = 1
    ranges = {f"f{i + 1}_range": np.array(pair) / 10 for i, pair in enumerate(limits)}
    wanted = [
        bins
        for bins in itertools.product(*(range(low, high + 1) for low, high in limits))
        if sum(bins) <= 20 and (not ordered or list(bins) == sorted(bins, reverse=True))
    ]
    x = skewed(5, 3, 400)
    if not wanted:
        with pytest.raises(bicoh.InputError, match="is empty"):
            bicoh.analyze(x, fs=4, nperseg=40, **options, **ranges)
        return
    result = bicoh.analyze(x, fs=4, nperseg=40, **options, **ranges)
    assert result.summary.bins_tested == len(wanted)
    for axis, used in zip((result.f1, result.f2, result.f3), np.transpose(wanted), strict=False):
        np.testing.assert_allclose(axis * 10, np.unique(used))
    assert_matches_loop(result, [spectra(x[i], 40) for i in factors], ordered)


def test_equal_limits_slice_at_the_nearest_bin():
    result = bicoh.tricoherence(skewed(6, 2000), fs=64, nperseg=64, f3_range=(4.8, 4.8))
    assert result.f3.tolist() == [5]


def test_summed_curves_are_means_along_the_sum_frequency():
    result = bicoh.bicoherence(skewed(7, 2000), fs=32, nperseg=32)
    sums, squares = result.f1 + result.f2[:, None], result.b**2
    assert result.f_sum.tolist() == list(range(2, 17))
    for i, frequency in enumerate(result.f_sum):
        on_line = (sums == frequency) & np.isfinite(squares)
        assert result.summed_bins[i] == on_line.sum()
        assert result.summed_b2[i] == pytest.approx(squares[on_line].mean())
        assert result.summed_b2_significant[i] == pytest.approx(
            (squares * result.mask)[on_line].mean()
        )
    assert result.summary.total_b2 == pytest.approx(np.nanmean(squares))
    assert result.summary.total_b2_significant == pytest.approx(np.nanmean(squares * result.mask))
    assert 0 < result.summary.total_b2_significant < result.summary.total_b2


def test_bins_of_rounding_residue_are_empty():
    time = np.arange(8000)
    x = 1e3 + np.cos(2 * np.pi * np.outer([10, 6, 16], time) / 64).sum(axis=0)
    result = bicoh.bicoherence(x, fs=64, nperseg=64, window="boxcar", detrend="constant")
    assert np.argwhere(np.isfinite(result.b)).tolist() == [[5, 9]]
    assert result.b[5, 9] == pytest.approx(1)
    assert result.mask.sum() == 1
    assert any("rounding residue" in warning for warning in result.warnings)


def test_a_faint_signal_on_a_large_offset_is_kept():
    x = skewed(8, 3000)
    faint, plain = (bicoh.bicoherence(y, fs=1, nperseg=64) for y in (1e9 + 1e-2 * x, x))
    np.testing.assert_allclose(faint.b, plain.b, atol=1e-3)


@pytest.mark.parametrize("normalization", NORMALIZATIONS)
def test_the_map_alone_tests_nothing(normalization):
    options = {"fs": 1, "normalization": normalization}
    alone = bicoh.bicoherence(skewed(9, 3000), null="none", **options)
    np.testing.assert_array_equal(alone.b, bicoh.bicoherence(skewed(9, 3000), **options).b)
    assert np.isnan(alone.p_value).all()
    assert not alone.mask.any()
    assert alone.summary.bins_tested == 0


def test_a_result_is_frozen_and_records_what_it_came_from():
    x = skewed(10, 30_000)
    result = bicoh.bicoherence(x, fs=2000)
    assert (result.parameters.nperseg, result.summary.segments) == (512, 116)
    assert (result.parameters.start, result.parameters.stop) == (0, 15)
    assert result.input_sha256 == hashlib.sha256(x.tobytes()).hexdigest()
    again = bicoh.analyze(x, **result.parameters.model_dump())
    np.testing.assert_array_equal(again.b_critical, result.b_critical)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.b = None
    with pytest.raises(ValueError, match="read-only"):
        result.b[0, 0] = 0
