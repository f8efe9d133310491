"""Panels for a paper: on the user's axes, in the user's style, with the result's own numbers."""

import struct
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import bicoh
from bicoh.backend import render
from tests.plots.panels import line, shown


@pytest.fixture
def ax():
    return Figure().add_subplot()


def test_each_kind_shows_its_values_in_fitting_colours(result):
    spectrum = result.polyspectrum
    kinds = {
        "b": (result.b, "viridis"),
        "b2": (result.b**2, "viridis"),
        "filtered": (np.where(result.mask, result.b, np.nan), "viridis"),
        "b_critical": (result.b_critical, "viridis"),
        "p_value": (result.p_value, "viridis_r"),
        "phase": (result.phase, "twilight"),
        "real": (spectrum.real, "RdBu_r"),
        "imag": (spectrum.imag, "RdBu_r"),
        "magnitude": (abs(spectrum), "viridis"),
    }
    for kind, (values, cmap) in kinds.items():
        ax = result.plot_map(kind, Figure().add_subplot(), colorbar=False)
        image, (low, high) = ax.images[-1], ax.images[-1].get_clim()
        np.testing.assert_array_equal(image.get_array().filled(np.nan), values)
        assert shown(ax, 250, 62.5) == values[3, 15]
        assert (image.cmap.name, low == -high) == (cmap, kind in ("phase", "real", "imag"))


def test_undecidable_bins_are_not_grey(result, ax):
    critical = np.where(result.f1 > 500, 1.2, result.b_critical)
    ground = replace(result, b_critical=critical).plot_map("filtered", ax).images[0].get_array()
    np.testing.assert_array_equal(~ground.mask, np.isfinite(result.b) & (result.f1 <= 500))


def test_ranges_limits_and_the_users_style_are_kept(result):
    with matplotlib.rc_context({"font.size": 17, "image.cmap": "cividis"}):
        ax = Figure().add_subplot()
        assert result.plot_map("b", ax, f1_range=(200, 300), vmin=0.1, vmax=0.4, peaks=True) is ax
    assert (ax.xaxis.label.get_size(), ax.images[0].cmap.name) == (17, "cividis")
    assert ax.get_xlim() == pytest.approx((200, 300), abs=8)
    assert (ax.images[0].get_clim(), ax.images[0].colorbar.extend) == ((0.1, 0.4), "both")
    assert shown(ax, 250, 62.5) == result.b[3, 15]
    assert line(ax, "_peaks")[0].tolist() == [250, 62.5]


def test_the_outline_encloses_the_significant_bins(result, ax):
    mask = np.zeros_like(result.mask)
    mask[3, 15:17] = True
    replace(result, mask=mask).plot_map("b", ax, outline=True)
    points, half = line(ax, "_significant"), result.summary.frequency_resolution / 2
    assert len(points) == 6 * 3
    assert np.nanmin(points, axis=0).tolist() == [250 - half, 62.5 - half]
    assert np.nanmax(points, axis=0).tolist() == [250 + 3 * half, 62.5 + half]
    # The significant bins lie over the line, so that it cannot hide a small one.
    assert ax.images[-1].zorder > ax.lines[0].zorder > ax.images[0].zorder
    assert ax.images[-1].get_array().compressed().tolist() == result.b[mask].tolist()


def test_slices_and_curves(noise):
    result = bicoh.bicoherence(noise[0], fs=2e6, nperseg=32, time_window=2e-3)
    maps, summed, power, curve = Figure().subplots(4)
    result.plot_map("b", maps, time=3e-3)
    assert shown(maps, 250e3, 125e3) == result.b[1, 1, 3]
    assert (maps.get_xlabel(), maps.xaxis.get_major_formatter()(250e3)) == ("$f_1$ (kHz)", "250")
    result.plot_summed(summed, time=5e-3)
    np.testing.assert_array_equal(line(summed, "all").T, [result.f_sum, result.summed_b2[2]])
    result.plot_power(power, f_range=(0, 250e3))
    np.testing.assert_array_equal(power.lines[0].get_ydata(), result.power[1:5])
    coherence = bicoh.coherence(*noise[:2], fs=1, nperseg=32)
    coherence.plot_map("b2", curve)
    np.testing.assert_array_equal(curve.lines[0].get_xydata().T, [coherence.f1, coherence.b**2])


def test_uneven_axes_get_their_own_cell_edges(result, ax):
    f1 = np.geomspace(result.f1[0], result.f1[-1], result.f1.size)
    replace(result, f1=f1).plot_map("b", ax)
    edges = ax.collections[0].get_coordinates()[0, :, 0]
    assert ((edges[:-1] < f1) & (f1 < edges[1:])).all()


def test_a_large_map_stays_small_and_loses_no_lone_bin(ax):
    x = np.random.default_rng(0).normal(size=20_000)
    result = bicoh.bicoherence(x, fs=1, nperseg=2048, null="none")
    mask = np.zeros_like(result.mask)
    mask[101, 601] = True
    tested = result.parameters.model_copy(update={"null": "exact"})
    replace(result, mask=mask, parameters=tested).plot_map("filtered", ax)
    assert ax.images[-1].get_array().compressed().tolist() == [result.b[101, 601]]
    assert len(render(result, "pdf", panel="b")) < 600_000


def test_a_file_has_the_size_that_was_asked_for(result):
    png = render(result, "png", panel="power", width=3, height=2, dpi=100)
    assert struct.unpack(">2I", png[16:24]) == (300, 200)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"panel": "bb"}, "panel"),
        ({"cmap": "magma"}, "cmap"),
        ({"panel": "b", "cmap": "magna"}, "cmap"),
        ({"panel": "b", "vmin": 2}, "vmin"),
        ({"panel": "p_value", "vmin": 0}, "vmin"),
        ({"panel": "b", "time": 1}, "time"),
        ({"panel": "b", "width": 20, "height": 20, "dpi": 1200}, "dpi"),
        ({"panel": "power", "f1_range": (5e3, 6e3)}, "f1_range"),
    ],
)
def test_bad_options_are_refused_by_name(result, options, field):
    with pytest.raises(bicoh.InputError, match=field) as refusal:
        render(result, "png", **options)
    assert refusal.value.field == field
