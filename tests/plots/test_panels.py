"""Each panel shows the result's own numbers, in the right place."""

import io
import pathlib
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

import bicoh
from bicoh._model.summary import Fault
from bicoh._plots import draw
from tests.plots.panels import line, panel, shown, titles, words


def test_the_three_maps_show_b_its_critical_value_and_what_passes(result):
    figure = result.plot()
    *others, envelope = titles(figure)
    assert others == [
        "Spectrogram",
        "Power spectrum",
        "Measured",
        "Critical value, α = 0.997",
        "Filtered, α = 0.997",
        "Peaks",
    ]
    band = re.fullmatch(r"Envelope spectrum .* mainly (\d+) Hz to (\d+) Hz", envelope)
    assert 150 < int(band[1]) < 250 < 312 < int(band[2]) < 400
    filtered = np.where(result.mask, result.b, np.nan)
    for title, values in [("Meas", result.b), ("Crit", result.b_critical), ("Filt", filtered)]:
        axes = panel(figure, title)
        drawn = [[shown(axes, f1, f2) for f1 in result.f1[::5]] for f2 in result.f2[::3]]
        np.testing.assert_array_equal(drawn, values[::3, ::5])
        assert (axes.get_xlabel(), axes.get_ylabel()) == ("$f_1$ (Hz)", "$f_2$ (Hz)")
        assert (axes.get_aspect(), axes.images[-1].get_clim()) == (1, (0, 1))


def test_peaks_are_ringed_and_listed(result):
    figure = result.plot()
    assert line(panel(figure, "Filtered"), "_peaks")[0].tolist() == [250, 62.5]
    assert f"1 250.0 62.5 {result.summary.peaks[0].b:.3f}" in words(panel(figure, "Peaks"))
    assert result.summary.peaks[0].verdict in words(panel(figure, "Peaks"))


def test_the_power_spectrum_is_in_decibels(result):
    drawn = panel(result.plot(), "Power").lines[0].get_xydata()
    np.testing.assert_allclose(drawn.T, [result.frequencies[1:], 10 * np.log10(result.power[1:])])


@pytest.mark.parametrize(
    "options",
    [
        {"channels": [0]},
        {"channels": [0, 1]},
        {"channels": [0, 0, 1], "nperseg": 33},
        {"channels": [0, 1, 2]},
        {"channels": [0, 1, 0], "f1_range": (0.1, 0.3)},
        {"trials": True},
        {"channels": [0], "analysis": "tricoherence", "f3_range": (0.06, 0.06)},
    ],
)
def test_the_outline_holds_the_domain_and_nothing_else(noise, options):
    result = bicoh.analyze(noise, fs=1, **{"nperseg": 32} | options)
    outline = Path(line(panel(result.plot(), "Measured"), "_domain"))
    centres = np.stack(np.meshgrid(result.f1, result.f2), axis=-1).reshape(-1, 2)
    np.testing.assert_array_equal(outline.contains_points(centres), np.isfinite(result.b).ravel())


@pytest.mark.parametrize(
    ("fs", "unit", "f1"),
    [(2e-3, "µHz", 250), (2, "Hz", 0.25), (5e4, "kHz", 6.25), (8e7, "MHz", 10), (4e10, "GHz", 5)],
)
def test_axes_take_a_unit_that_suits_the_rate(coupled, fs, unit, f1):
    axes = panel(bicoh.bicoherence(coupled, fs=fs, nperseg=128).plot(), "Filtered")
    assert axes.get_xlabel() == f"$f_1$ ({unit})"
    assert line(axes, "_peaks")[0] == pytest.approx([f1, f1 / 4])


def test_zoom_shows_only_the_range(result):
    axes = panel(result.plot(f1_range=(200, 300), f2_range=(0, 100)), "Measured")
    half = result.summary.frequency_resolution / 2
    assert axes.get_xlim() == (203.125 - half, 296.875 + half)
    assert axes.get_ylim() == (half, 93.75 + half)
    assert shown(axes, 250, 62.5) == result.summary.peaks[0].b
    assert "No listed peak is in this range" in words(result.plot(f1_range=(700, 900)))


@pytest.mark.parametrize(
    ("zoom", "field", "reason"),
    [
        ({"f1_range": (2000, 3000)}, "f1_range", "within 15.625 to 984.375 Hz"),
        ({"f1_range": (300, 200)}, "f1_range", "not a range"),
        ({"f1_range": 300}, "f1_range", "not a range"),
        ({"f2_range": (np.nan, 1)}, "f2_range", "not a range"),
        ({"f1_range": (800, 900), "f2_range": (400, 500)}, "f2_range", "only empty bins"),
    ],
)
def test_a_zoom_on_nothing_is_refused(result, zoom, field, reason):
    with pytest.raises(bicoh.InputError, match=reason) as error:
        result.plot(**zoom)
    assert error.value.field == field


def test_coherence_is_a_curve(coupled, noise):
    result = bicoh.coherence(coupled, coupled + 3 * noise[0], fs=2000)
    axes = panel(result.plot(), "Measured")
    np.testing.assert_array_equal(line(axes, "measured").T, [result.f1, result.b])
    np.testing.assert_array_equal(line(axes, "$b^c$, α = 0.997")[:, 1], result.b_critical)
    with pytest.raises(bicoh.InputError, match="no axis f2"):
        result.plot(f2_range=(0, 100))


def test_tricoherence_is_sliced_at_its_peak_and_seen_from_two_sides():
    signal = bicoh.simulate(nonlinearity=0, cubic=2)
    result = bicoh.tricoherence(signal, nperseg=256, f1_range=(0, 200))
    figure, peak = result.plot(), result.summary.peaks[0]
    assert shown(panel(figure, f"Measured at $f_3$ = {peak.f3:.1f} Hz"), peak.f1, peak.f2) == peak.b
    filtered = np.where(result.mask, result.b, np.nan)
    for hidden, axis in [("$f_3$", 0), ("$f_2$", 1)]:
        image = panel(figure, f"Filtered, largest over all {hidden}").images[-1].get_array()
        np.testing.assert_array_equal(image.filled(np.nan), np.fmax.reduce(filtered, axis))


def test_time_windows_show_when_coupling_starts(coupled, noise):
    x = np.concatenate([noise[0], coupled])
    result = bicoh.bicoherence(x, fs=2000, nperseg=128, time_window=3)
    figure = result.plot()
    at_peak = result.b[:, result.f2 == 62.5, result.f1 == 250].ravel()
    curve = line(panel(figure, "At $f_1$ = 250.0 Hz, $f_2$ = 62.5 Hz"), "measured")
    np.testing.assert_array_equal(curve.T, [[1.5, 4.5, 7.5, 10.5], at_peak])
    overview = panel(figure, "Filtered, largest at each sum")
    drawn = np.array([shown(overview, time, 312.5) for time in result.time])
    assert (drawn > 0.9).tolist() == [False, False, True, True]
    windows = [axes for axes in figure.axes if axes.get_title("left").startswith("$t$ = ")]
    assert [shown(axes, 250, 62.5) > 0.9 for axes in windows] == [False, False, True, True]


def test_an_untested_result_claims_nothing(coupled):
    figure = bicoh.bicoherence(coupled, fs=2000, null="none").plot()
    assert titles(figure) == ["Spectrogram", "Power spectrum", "Measured"]
    assert "not tested for significance" in words(figure)
    assert "α" not in words(figure)


def test_the_figure_states_its_level_and_its_warnings(noise):
    options = {"alpha": 0.9999, "multiple_testing": "fdr", "f1_range": (0, 9)}
    options |= {"detrend": "constant", "overlap": 0, "overlap_correction": False}
    text = words(bicoh.bicoherence(noise[0], fs=1, **options).plot())
    assert "Filtered, α = 0.9999, FDR" in text
    assert "0% overlap; mean removed;" in text
    assert "exact null distribution without overlap correction" in text
    assert "Warning: f1_range=[0.0, 9.0] was limited to the Nyquist" in text


def test_the_colour_scale_reaches_a_b_past_1(result):
    assert panel(replace(result, b=2.5 * result.b).plot(), "Meas").images[0].get_clim() == (0, 3)


def test_a_jump_in_time_is_left_blank(coupled):
    channel = bicoh.Channel(
        name="x", values=coupled, fs=2000, start=1.7e9, jumps=((6000, 1.7e9 + 9),)
    )
    axes = panel(bicoh.bicoherence(channel).plot(), "Spectrogram")
    assert axes.get_xlabel() == "Time after $t_0$ = 1700000000 s (s)"
    mesh = axes.collections[0]
    edges, blank = mesh.get_coordinates()[0, :, 0], mesh.get_array().mask.all(axis=0)
    assert (edges[:-1][blank].min(), edges[1:][blank].max()) == pytest.approx((3, 9), abs=0.1)
    assert np.diff(edges)[~blank].max() < 0.04


def test_a_time_says_what_it_counts_from(coupled):
    channel = bicoh.Channel(name="x", values=coupled, fs=2000, start=1000)
    bin_ = {"nperseg": 32, "f1_range": (250, 250), "f2_range": (62.5, 62.5)}
    figure = bicoh.bicoherence(channel, time_window=0.5, time_step=60, **bin_).plot()
    assert panel(figure, "Spectrogram").get_xlabel() == "Time after $t_0$ = 1000 s (s)"
    assert "Windows of 0.5 s every 60 s" in words(figure)
    assert "Measured at $f_2$ = 62 Hz, $t - t_0$ = 0.25 s" in titles(figure)
    assert "$t - t_0$ (s) $b$ 95% interval strict $p$ verdict 1 250 62 0.25" in words(
        panel(figure, "Peaks")
    )


def test_thinned_panels_keep_true_values():
    x, y = np.random.default_rng(0).normal(size=(2, 200_000))
    result = bicoh.coherence(x, y, fs=2, nperseg=16_384, alpha=0.95)
    figure = result.plot()
    # White noise of variance 1 at fs = 2 has a density of 1.
    decibels = panel(figure, "Spectrogram").collections[0].get_array()
    assert np.mean(10 ** (decibels / 10)) == pytest.approx(1, abs=0.05)
    f, decibels = panel(figure, "Power").lines[0].get_xydata().T
    true = 10 * np.log10(result.power[0])
    np.testing.assert_allclose(decibels, true[np.searchsorted(result.frequencies, f)])
    assert (decibels.min(), decibels.max()) == (true[1:].min(), true[1:].max())
    f1, b = line(panel(figure, "Measured"), "measured, largest of 4").T
    bins = np.searchsorted(result.f1, f1)
    np.testing.assert_array_equal(b, result.b[bins])
    significant = b >= line(panel(figure, "Measured"), "$b^c$")[:, 1]
    np.testing.assert_array_equal(significant, result.mask.reshape(-1, 4).any(axis=1))


def test_among_many_peaks_those_of_the_table_are_ringed_and_all_numbered(result):
    places = [
        (250, 62.5),
        (265.625, 62.5),
        *((f1, f2) for f1 in result.f1[20:44:4] for f2 in result.f2[:20:4]),
    ]
    peaks = tuple(
        result.summary.peaks[0].model_copy(update={"f1": f1, "f2": f2}) for f1, f2 in places
    )
    summary = result.summary.model_copy(update={"peaks": peaks, "peaks_found": len(peaks)})
    axes = panel(replace(result, summary=summary).plot(), "Filtered")
    assert [text.get_text() for text in axes.texts] == ["1,2", *"345678"]
    assert len(line(axes, "_peaks")) == 7


def test_a_narrow_range_leaves_room_between_its_labels(noise):
    ranges = {"f1_range": (249.8, 250.2), "f2_range": (62.3, 62.7)}
    result = bicoh.bicoherence(noise[0], fs=1000, nperseg=8192, overlap=0.6, **ranges)
    labels = panel(result.plot(), "Measured").get_xticklabels()
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) >= 3
    assert all(right.x0 - left.x1 > 8 for left, right in pairwise(boxes))


def test_the_spectrogram_marks_faults_and_excluded_stretches(coupled):
    result = bicoh.bicoherence(coupled, fs=2000, nperseg=64, exclude=[[2, 3], [5.5, 99]])
    fault = Fault(kind="flat", channel="a$b$", samples=1200, times=(0.5, 4))
    figure = replace(result, summary=result.summary.model_copy(update={"faults": (fault,)})).plot()
    axes = panel(figure, "Spectrogram")
    assert list(axes.lines[0].get_xdata()) == [0.5, 4]
    assert [(each.get_x(), each.get_width()) for each in axes.patches] == [(2, 1), (5.5, 0.5)]
    assert words(axes.get_legend()) == "flat stretches (2 marked) excluded"
    assert "Faults: flat stretches in a$b$ (samples: 1,200)." in words(figure)


def test_silence_is_dark_and_the_sheet_shows_the_chosen_window(coupled):
    x = np.where(np.arange(coupled.size) < 2000, 0, coupled)
    result = bicoh.bicoherence(x, fs=2000, nperseg=64, time_window=2)
    for time in result.time[[0, -1]]:
        figure = draw(result, time=time)
        assert f"= {time:.2f} s" in panel(figure, "Measured").get_title(loc="left")
    mesh = panel(figure, "Spectrogram").collections[0]
    assert (mesh.get_array().filled(np.nan)[:, 3] == mesh.norm.vmin).all()


def test_bands_are_framed_on_the_maps_of_their_time_window(coupled):
    band = {"name": "$a_$", "f1_range": (240, 290), "f2_range": (60, 65)}
    result = bicoh.bicoherence(coupled, fs=2000, nperseg=64, bands=[band], time_window=3)
    figure, single = result.plot(), result.plot_map("b", Figure().add_subplot(), peaks=True)
    for axes in (panel(figure, "Measured"), panel(figure, "Filtered"), single):
        (frame,) = (each for each in axes.patches if each.get_label() == "_band")
        assert frame.get_bbox().extents.tolist() == [234.375, 46.875, 296.875, 78.125]
        assert axes.texts[0].get_text() == ("$a_$" if axes is single else "A")
    assert "Bands: A, $a_$ at 1.5 s (coupled, b " in words(figure)
    single.figure.savefig(io.BytesIO(), format="svg")
    assert not result.plot_map("b", Figure().add_subplot(), peaks=True, f1_range=(400, 600)).patches


def test_the_sheet_gives_the_verdict_the_families_and_the_scan():
    signal = bicoh.simulate("triad", duration=4, bursts=0)
    result = bicoh.bicoherence(signal, scan=True)
    family = bicoh.Family(frequency=62.5, kind="sidebands", peaks=3, b_max=0.5, verdict="steady")
    summary = result.summary.model_copy(update={"families": (family,)})
    text = words(replace(result, summary=summary).plot())
    assert summary.verdict_text in text
    assert "sidebands sharing 62.5 Hz (steady, 3 peaks, b up to 0.500)" in text
    assert all(f"{each.nperseg} ({each.verdict})" in text for each in summary.scan)


def test_each_verdict_of_a_peak_has_its_own_mark(result):
    peaks = tuple(
        result.summary.peaks[0].model_copy(update={"f1": f1, "verdict": verdict})
        for f1, verdict in [(250, "coupled"), (500, "steady"), (750, "artefact")]
    )
    summary = result.summary.model_copy(update={"peaks": peaks, "peaks_found": 3})
    lines = panel(replace(result, summary=summary).plot(), "Filtered").lines[1:]
    assert [each.get_xdata()[0] for each in lines] == [250, 500, 750]
    assert len({each.get_marker() for each in lines}) == 3


def test_a_result_stored_without_a_verdict_says_so():
    stored = bicoh.load(pathlib.Path(__file__).parents[1] / "export/format-1.npz")
    assert "stored without a verdict" in words(stored.plot())
