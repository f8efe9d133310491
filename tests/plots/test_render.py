import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

import bicoh
from bicoh._plots import render
from tests.plots.panels import panel, words

ONE_BIN = {"f1_range": (250, 250), "f2_range": (62.5, 62.5)}
KINDS = {
    "cross": {"channels": [0, 1, 2]},
    "coherence in windows": {"channels": [0, 1], "analysis": "coherence", "time_window": 1},
    "tricoherence in windows": {"channels": [0], "analysis": "tricoherence", "time_window": 3},
    "untested windows": {"channels": [0], "null": "none", "time_window": 1.5},
    "one bin in windows": {"channels": [0], "time_window": 1, **ONE_BIN},
    "one bin in one window": {"channels": [0], "time_window": 6, **ONE_BIN},
    "trials of one segment": {"trials": True, "stop": 0.032},
    "shortest segments": {"channels": [0], "nperseg": 8, "fs": 1e-25},
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_draws_with_all_its_text_inside(coupled, noise, kind):
    x = coupled + noise
    x[:, 2000:4000] = np.nan
    channels = [
        bicoh.Channel(name=f"{index} " + "Wm" * 50, values=row * 1e-19, fs=2000)
        for index, row in enumerate(x)
    ]
    recording = bicoh.Recording(format="samples", channels=tuple(channels))
    figure = bicoh.analyze(recording, **{"nperseg": 64} | KINDS[kind]).plot()
    drawn = figure.get_tightbbox()
    assert all(figure.bbox_inches.contains(*corner) for corner in drawn.corners())


def test_a_pdf_has_fonts_that_journals_take(result):
    result.plot().savefig(file := io.BytesIO(), format="pdf")
    assert b"/FontFile2" in file.getvalue()
    assert b"/Type3" not in file.getvalue()


def test_an_unknown_format_is_refused(result):
    with pytest.raises(bicoh.InputError, match="choose from 'png', 'svg', 'pdf'"):
        render(result, "gif")


def test_threads_get_the_same_bytes_whatever_the_settings_and_leave_them_alone(result):
    expected = render(result, "svg")
    with matplotlib.style.context(["dark_background", {"font.size": 20, "text.usetex": True}]):
        before = dict(matplotlib.rcParams.copy().items())
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(render, [result] * 2, ["svg"] * 2)) == [expected] * 2
        assert dict(matplotlib.rcParams.copy().items()) == before


def test_a_notebook_gets_a_picture_without_pyplot(result, tmp_path):
    result.save(tmp_path / "result.npz")
    code = (
        "import sys, bicoh; png = bicoh.load('result.npz').plot()._repr_png_(); "
        "print(png[1:4], 'matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) == b"b'PNG' False\n"


def test_names_stay_text(coupled, noise):
    names = [r"$\nope{ <b>&", "_磁\x1b\n$x$"]
    channels = [
        bicoh.Channel(name=name, values=coupled + row, fs=2000)
        for name, row in zip(names, noise, strict=False)
    ]
    result = bicoh.coherence(bicoh.Recording(format="samples", channels=tuple(channels)))
    result = replace(result, warnings=(f"Channel {names[0]!r} costs $5 --> more.",))
    figure = result.plot()
    assert r"Coherence of $\nope{ <b>& and _\u78c1\x1b $x$" in words(figure)
    assert r"_\u78c1\x1b $x$" in words(panel(figure, "Power").get_legend())
    assert not any(t.get_parse_math() for t in figure.findobj(Text) if "$x$" in t.get_text())
    assert not list(ElementTree.fromstring(render(result, "svg")).iterfind(".//{*}b"))


def test_long_names_keep_the_part_that_differs(noise):
    paths = [f"/acquisition/run 17/magnetics/coil_{n}/calibrated/voltage/samples" for n in (1, 2)]
    channels = [
        bicoh.Channel(name=path, values=row, fs=1) for path, row in zip(paths, noise, strict=False)
    ]
    figure = bicoh.coherence(bicoh.Recording(format="samples", channels=tuple(channels))).plot()
    for text in (figure.texts[0].get_text(), words(panel(figure, "Power").get_legend())):
        assert "coil_1" in text
        assert "coil_2" in text


def test_one_significant_bin_in_a_million_can_be_seen(noise):
    untested = bicoh.bicoherence(noise[0], fs=2000, nperseg=4096, null="none")
    mask = np.zeros(untested.b.shape, bool)
    # Within the domain, on its diagonal, and in its lowest row.
    bins = [(333, 1001), (500, 500), (0, 1500)]
    mask[tuple(np.transpose(bins))] = True
    parameters = untested.parameters.model_copy(update={"null": "exact"})
    result = replace(untested, mask=mask, parameters=parameters)
    axes = panel(result.plot(), "Filtered")
    picture = imread(io.BytesIO(axes.figure._repr_png_()))[::-1, :, :3]
    for row, column in bins:
        x, y = axes.transData.transform((result.f1[column], result.f2[row])).astype(int)
        around = picture[y - 20 : y + 20, x - 20 : x + 20]
        coloured = np.argwhere(np.ptp(around, axis=-1) > 0.1)
        assert len(coloured) >= 6
        assert np.abs(coloured - 20).max() <= 4
    assert "largest of 8 × 8 bins" in words(axes)
