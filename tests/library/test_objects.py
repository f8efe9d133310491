"""The objects of pandas, xarray and MNE go in as they are."""

import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import bicoh

FS = 250
X = np.random.default_rng(0).normal(size=(3, 2000))
TIME = np.arange(2000) / FS
DATES = pd.date_range("2024-03-31", periods=2000, freq="4ms", tz="Europe/Berlin")
NAMES = ["Cz", "Pz", "Oz"]
INFO = mne.create_info(NAMES, FS, "eeg")


def b_of(source, **options):
    return bicoh.bicoherence(source, nperseg=32, null="none", **options)


@pytest.mark.parametrize(
    ("source", "name", "unit", "start"),
    [
        (pd.Series(X[1], DATES, name="eta (m)"), "eta (m)", "m", 0),
        (pd.Series(X[1], TIME + 3), "0", None, 3),
        (pd.Series(X[1], pd.to_timedelta(TIME, "s"), dtype="Float64"), "0", None, 0),
        (pd.DataFrame(X.T, DATES, NAMES).assign(site="pier"), "Pz", None, 0),
        (pd.DataFrame({"time (ms)": 1000 * TIME + 500, "p": X[1]}), "p", None, 0.5),
        (pd.DataFrame({"when": DATES.strftime("%F %T.%f"), "p": X[1]}), "p", None, 0),
        (xr.DataArray(X[1], {"time": DATES.tz_convert(None)}, attrs={"units": "m"}), "0", "m", 0),
        (xr.DataArray(X.T, {"time": TIME + 1, "site": NAMES}), "Pz", None, 1),
        (xr.DataArray(X, dims=["k", "n"], name="u", attrs={"fs": FS}), "u[1]", None, 0),
        (
            xr.Dataset(
                {"eeg": (("site", "t"), X, {"units": "µV"}), "depth": ("site", [1, 2, 3])},
                {"t": ("t", 1000 * TIME, {"units": "ms"}), "site": NAMES},
            ),
            *("eeg/Pz", "µV", 0),
        ),
        (mne.io.RawArray(X, INFO, verbose=False), "Pz", "V", 0),
        (mne.EvokedArray(X, INFO, tmin=-0.2, verbose=False), "Pz", "V", -0.2),
        (mne.EpochsArray(np.stack([-X, X]), INFO, tmin=-1, verbose=False), "Pz[1]", "V", -1),
    ],
)
def test_name_unit_rate_and_start_come_along(source, name, unit, start):
    result = b_of(source, channels=[name])
    assert (result.parameters.channels, result.units) == ((name,), (unit,))
    assert (result.parameters.fs, result.parameters.start) == pytest.approx((FS, start))
    assert_array_equal(result.b, b_of(X[1], fs=FS).b)
    assert bicoh.density(result, source, f1=40, f2=20).b == pytest.approx(result.b[2, 4])


def test_density_reads_an_object_as_its_analysis_did():
    series = pd.Series(X[0], TIME + 1)
    for options in ({}, {"fs": FS}):
        result = b_of(series, start=2, stop=6, **options)
        assert bicoh.density(result, series, f1=40, f2=20).b == pytest.approx(result.b[2, 4])


def test_missing_values_and_missing_rows_are_gaps():
    series = pd.Series(X[0], DATES).mask((TIME >= 2) & (TIME < 2.5))
    expected = b_of(np.ma.masked_invalid(series.to_numpy()), fs=FS)
    assert_array_equal(b_of(series).b, expected.b)
    assert_array_equal(b_of(series, fs=FS).b, expected.b)
    assert bicoh.read(series.dropna())[0].jumps == ((500, pytest.approx(2.5, abs=1 / FS)),)


def test_bad_stretches_of_a_raw_are_gaps_and_the_raw_is_unharmed():
    raw = mne.io.RawArray(X.copy(), INFO, first_samp=1000, verbose=False)
    raw.info["bads"] = ["Oz"]
    notes = ["BAD_blink", "bad_pop", "stimulus"]
    raw.set_annotations(mne.Annotations([1, 4, 6], 1, notes, ch_names=[[], ["Pz"], []]))
    recording = bicoh.read(raw)
    assert_array_equal(np.flatnonzero(np.isnan(recording["Cz"].values)), np.r_[250:500])
    assert_array_equal(np.flatnonzero(np.isnan(recording["Pz"].values)), np.r_[250:500, 1000:1250])
    assert "'Oz' is marked bad." in b_of(raw, channels=["Oz"]).warnings
    assert_array_equal(raw.get_data(), X)


def test_the_columns_of_a_long_frame_are_pooled():
    pooled = b_of(pd.DataFrame(X.T), fs=FS, trials=True)
    assert_array_equal(pooled.b, b_of(X, fs=FS, trials=True).b)


def test_one_electrode_is_pooled_over_epochs():
    epochs = mne.EpochsArray(np.stack(np.split(X, 4, axis=1)), INFO, verbose=False)
    pooled = b_of(bicoh.read(epochs, pick="Pz"), trials=True)
    assert_array_equal(pooled.b, b_of(X[1].reshape(4, -1), fs=FS, trials=True).b)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (pd.Series(X[0], np.r_[TIME[:900], TIME[900:] + 5] + 2), {"start": 1, "stop": 6}),
        (pd.DataFrame(X), {"channels": [0, 2]}),
        (pd.DataFrame(X.reshape(150, 40)), {"trials": True}),
        (xr.DataArray(X, {"site": NAMES, "time": TIME + 2}), {"channels": ["1"], "start": 3}),
    ],
)
def test_with_fs_a_plain_array_means_what_it_does_in_numpy(source, options):
    result, expected = (b_of(each, fs=FS, **options) for each in (source, np.asarray(source)))
    assert_array_equal(result.b, expected.b)
    assert any("stamps were not used" in text for text in result.warnings) == ("start" in options)
    assert bicoh.density(result, source, f1=40, f2=20).b == pytest.approx(result.b[2, 4])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (pd.Series(X[0], np.arange(2000) + 7), "fs is missing"),
        (pd.DataFrame({"site": ["a", "b", "c"]}), "no numeric series"),
        (pd.DataFrame(), "no numeric series"),
        (xr.DataArray(1.0), "no dimension"),
    ],
)
def test_what_is_no_signal_is_refused(source, words):
    with pytest.raises(bicoh.InputError, match=words):
        b_of(source)


def test_the_library_imports_none_of_these_packages():
    code = "import sys, bicoh; bicoh.analyze, bicoh.read; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "bicoh._api" in loaded.split()
    assert not {"pandas", "xarray", "mne", "matplotlib"} & set(loaded.split())


def test_complex_objects_keep_their_imaginary_part():
    time = np.arange(50) / 10
    z = np.exp(1j * time**2)
    series = pd.Series(z, pd.Index(time, name="time (s)"), name="z")
    for data in (series, xr.DataArray(z, {"time": time}, name="z")):
        np.testing.assert_array_equal(bicoh.read(data)["z"].values, z)
