"""The envelope spectrum, the energy transfer and b against time."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bicoh
from bicoh._plots import render
from tests.core.field_signals import shoaling_swell


@pytest.fixture(scope="module")
def waves():
    return bicoh.bicoherence(shoaling_swell(np.random.default_rng(0))[0], fs=2, depth=5)


@pytest.fixture(scope="module")
def windows():
    return bicoh.bicoherence(bicoh.simulate("triad"), nperseg=128, time_window=5)


def axes():
    return Figure().add_subplot()


def test_the_envelope_panel_marks_the_family_and_its_multiples(waves):
    curve, *marks = waves.plot_envelope(axes()).lines
    np.testing.assert_array_equal(curve.get_ydata(), waves.envelope_spectrum)
    frequency = waves.summary.families[0].frequency
    assert [mark.get_xdata()[0] for mark in marks[:3]] == pytest.approx(frequency * np.arange(1, 4))
    assert marks[0].get_label() == f"{frequency:.4f} Hz"


@pytest.mark.parametrize("kind", ["transfer", "flux"])
def test_the_energy_panels_show_the_values_within_their_intervals(waves, kind):
    ax = waves.plot_transfer(kind, axes(), f_range=(0, 1))
    values, errors = getattr(waves, kind), getattr(waves, f"{kind}_error")
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), values)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (min(values - errors), max(values + errors))


def test_the_time_panel_follows_the_main_peak_or_a_chosen_bin(windows):
    peak = windows.summary.peaks[0]
    for ranges, place in [
        ({}, (peak.f2, peak.f1)),
        ({"f1_range": (500, 500), "f2_range": (125, 125)}, (125, 500)),
    ]:
        measured, critical = windows.plot_time(axes(), **ranges).lines
        at = slice(None), windows.f2 == place[0], windows.f1 == place[1]
        np.testing.assert_array_equal(measured.get_ydata(), windows.b[at].ravel())
        np.testing.assert_array_equal(critical.get_ydata(), windows.b_critical[at].ravel())


def test_each_panel_is_a_file_or_says_what_it_needs(waves, windows):
    for result, panel in [(waves, "envelope"), (waves, "flux"), (windows, "time")]:
        assert render(result, "svg", panel=panel).startswith(b"<?xml")
    noise = bicoh.bicoherence(np.random.default_rng(0).normal(size=2000), fs=1, null="none")
    for panel, needs in {"envelope": "peak", "transfer": "depth", "time": "time_window"}.items():
        with pytest.raises(bicoh.InputError, match=needs):
            render(noise, "svg", panel=panel)
