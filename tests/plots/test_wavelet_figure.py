"""A wavelet result has logarithmic axes, and no word about it speaks of segments."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import bicoh


def test_wavelet_bins_are_drawn_at_their_frequencies_on_logarithmic_axes(coupled):
    result = bicoh.bicoherence(coupled, fs=2000, transform="wavelet", voices=6, time_window=3)
    figure = result.plot()
    panels = {axes.get_title("left")[4:].split(" at ")[0]: axes for axes in figure.axes}
    single = result.plot_map("b", Figure().add_subplot(), time=1.5)
    for axes in (panels["Measured"], single):
        assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
        corners = axes.collections[0].get_coordinates()
        for edges, axis in ((corners[0, :, 0], result.f1), (corners[:, 0, 1], result.f2)):
            np.testing.assert_allclose(np.sqrt(edges[1:] * edges[:-1]), axis)
    np.testing.assert_array_equal(single.collections[0].get_array().filled(np.nan), result.b[0])
    assert panels["Power spectrum"].get_xscale() == "linear"

    sums = panels["Filtered, largest"].collections[-1]
    row = np.nanargmax(np.fmax.reduce(sums.get_array().filled(np.nan), axis=1))
    assert sums.get_coordinates()[row, 0, 1] == pytest.approx(312.5, rel=0.25)
    summed = result.plot_summed(Figure().add_subplot())
    assert summed.get_xscale() == "log"
    assert np.isfinite(summed.lines[0].get_ydata()).all()

    captions = " ".join(text.get_text() for text in figure.texts).replace("\n", " ")
    for words in (captions, result.methods(), result._repr_html_()):
        assert "wavelet bicoherence" in words.lower()
        assert "Morlet wavelets of 7 cycles" in words
        assert "None samples" not in words
        assert "Hann" not in words


def test_an_antisymmetrised_result_says_what_it_is(noise):
    result = bicoh.bicoherence(*noise, fs=2000, nperseg=32, antisymmetrize=True)
    for words in (result.methods(), result._repr_html_(), result.to_xarray().b.long_name):
        assert "antisymmetrised cross-bicoherence" in words.lower()
