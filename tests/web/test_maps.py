import io
from collections.abc import Callable

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from playwright.sync_api import expect

import bicoh
from bicoh._model.units import frequency_unit
from bicoh.backend import tables
from tests.support.client import Client, Json, body_of
from tests.support.process import wait_for
from tests.web.signals import FS, TIME, coupled, noise, table
from tests.web.tab import Tab


@pytest.fixture
def job(client: Client) -> Json:
    """Two couplings, on bins that are 8 Hz apart."""
    samples = coupled(192, 64) + 0.7 * coupled(320, 120)
    return client.run(samples=samples.tolist(), fs=FS, nperseg=128)


def assert_inspects(viewer: Tab, client: Client, job: Json, **place: float) -> None:
    viewer.settle()
    wanted = body_of(client.get(job["links"]["density"], params=place))
    assert f"b = {wanted['b']:.3f}," in viewer.text("bin-reading")
    assert_array_equal(viewer.trace("density", "ρ(b)")[:2], [wanted["grid"], wanted["density"]])
    assert viewer.trace("density", "b = ")[0][0] == wanted["b"]
    assert viewer.trace("density", "b critical")[0][0] == wanted["b_critical"]
    assert_array_equal(np.transpose(viewer.trace("walk", "walk")[:2]), wanted["walk"])
    assert_allclose(np.hypot(*viewer.trace("walk", "b critical")[:2]), wanted["b_critical"])


def test_maps_and_table_show_the_result(viewer: Tab, client: Client, job: Json) -> None:
    result = client.result(job)
    viewer.open_result(job)
    assert viewer["map"].bounding_box()["width"] > 700
    shown = {
        ("b", "b"): result.b,
        ("Critical value", "critical"): result.b_critical,
        ("p", "p"): np.log10(result.p_value.clip(1e-12)),
        ("Biphase", "phase"): np.where(result.mask, result.phase, np.nan),
        ("Filtered", "filtered"): np.where(result.mask, result.b, np.nan),
    }
    for (title, name), values in shown.items():
        viewer.switch_to(title)
        assert viewer.text("map-title").startswith(title)
        x, y, drawn = viewer.trace("map", name)
        assert_allclose(drawn, values)
    assert_allclose((x[1:] + x[:-1]) / 2, result.f1)
    assert_allclose((y[1:] + y[:-1]) / 2, result.f2)
    corners = [viewer.pixel("map", f, f) for f in (50, 250)]
    assert np.ptp(corners, axis=0) == pytest.approx(np.ptp(corners, axis=0)[::-1], rel=0.01)

    peaks = result.summary.peaks
    assert {(192, 64), (320, 120)} <= {(peak.f1, peak.f2) for peak in peaks}
    assert_array_equal(viewer.trace("map", "peaks")[0], [peak.f1 for peak in peaks])
    rows = viewer["peak-rows"].locator("tr")
    expect(rows).to_have_count(len(peaks))
    peak = peaks[1]
    cells = rows.nth(1).locator("td").all_text_contents()
    place = [f"{f:.1f}" for f in (peak.f1, peak.f2, peak.f_sum)]
    assert cells[:6] == ["2", *place, peak.verdict, f"{peak.b:.3f}"]
    assert cells[1:] == next(t for t in tables(result, 9) if t.title == "Peaks").rows[1]
    rows.nth(1).click()
    assert_inspects(viewer, client, job, f1=peak.f1, f2=peak.f2)
    assert f"biphase = {peak.phase:.2f} rad" in viewer.text("bin-reading")

    viewer["spectra"].locator("summary").click()
    expect(viewer["summed"].locator("svg").first).to_be_visible()
    assert_array_equal(viewer.trace("power", "0")[1], result.power)
    assert_array_equal(viewer.trace("summed", "significant")[1], result.summed_b2_significant)
    assert_allclose(viewer.trace("spectrogram", "dB")[2], 10 * np.log10(result.spectrogram))


def test_mouse_hovers_picks_and_zooms_both_maps(viewer: Tab, client: Client, job: Json) -> None:
    result, mouse = client.result(job), viewer.page.mouse
    viewer.open_result(job)
    viewer["beside"].click()
    whole = viewer.view("map")
    mouse.move(*viewer.pixel("map", 240, 160))
    expect(viewer["tooltip"]).to_be_visible()
    expect(viewer["tooltip"]).to_contain_text("f₁ = 240.0 Hz, f₂ = 160.0 Hz")
    expect(viewer["tooltip"]).to_contain_text(f"b = {result.b[160 // 8 - 1, 240 // 8 - 1]:.3f}")
    mouse.down()
    mouse.up()
    expect(viewer["bin-f1"]).to_have_value("240.0")
    assert_inspects(viewer, client, job, f1=240, f2=160)

    viewer.drag(viewer.pixel("first", 100, 50), viewer.pixel("first", 300, 150))
    wait_for(lambda: np.ptp(viewer.view("map")) < np.ptp(whole) - 100)
    for plot in ("first", "map"):
        assert_allclose(viewer.view(plot), [[100, 300], [50, 150]], atol=5)
    limits = [value.split(",") for value in viewer.figure_query().values()]
    assert_allclose(np.array(limits, float), viewer.view("map"), atol=1)
    viewer["zoom-reset"].click()
    viewer.settle()
    assert_allclose(viewer.view("map"), whole, atol=1)


def test_keyboard_alone_reaches_every_bin(viewer: Tab, client: Client, job: Json) -> None:
    keyboard, peaks = viewer.page.keyboard, job["summary"]["peaks"]
    viewer.open_result(job)
    expect(viewer["job-title"]).to_be_focused()

    def tab_to(selector: str) -> None:
        for _ in range(20):
            keyboard.press("Tab")
            if viewer.page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"Tab does not reach {selector}")

    tab_to("#map")
    width = np.ptp(viewer.view("map")[0])
    for key in ("ArrowRight", "ArrowRight", "ArrowDown", "+"):
        keyboard.press(key)
    assert_inspects(viewer, client, job, f1=peaks[0]["f1"] + 16, f2=peaks[0]["f2"] - 8)
    assert np.ptp(viewer.view("map")[0]) == pytest.approx(width / 2, rel=0.01)

    tab_to("#bin-f1")
    keyboard.type("17")
    keyboard.press("Tab")
    keyboard.type("0,481 kHz\n")
    assert_inspects(viewer, client, job, f1=480, f2=16)
    assert viewer.view("map")[0][1] > 480
    keyboard.press("ControlOrMeta+a")
    keyboard.type("900\n")
    expect(viewer["bin-error"]).to_have_text("For f₂, give a number from 8.0 to 256.0 Hz.")
    keyboard.press("ControlOrMeta+a")
    keyboard.type("200\n")
    expect(viewer["bin-reading"]).to_contain_text("outside the principal domain")
    expect(viewer["density"]).to_be_hidden()

    tab_to("#peak-rows input")
    keyboard.press("ArrowDown")
    assert_inspects(viewer, client, job, f1=peaks[1]["f1"], f2=peaks[1]["f2"])


def test_click_on_a_mark_selects_its_peak_among_much_smaller_bins(
    viewer: Tab, client: Client
) -> None:
    job = client.run(samples=coupled(192, 64).tolist(), fs=FS, nperseg=512)
    peak = job["summary"]["peaks"][0]
    viewer.open_result(job, "")
    expect(viewer["map-note"]).to_contain_text("Zoomed in")
    (low, high), _ = viewer.view("map")
    assert 64 < low < peak["f1"] < high < 400
    viewer["zoom-reset"].click()
    for right, down in [(3, 0), (-2, 3)]:
        viewer["map"].press("Shift+ArrowRight")
        x, y = viewer.pixel("map", peak["f1"], peak["f2"])
        # Or two clicks would count as a double one.
        viewer.settle()
        viewer.page.mouse.click(x + right, y + down, delay=310)
        expect(viewer["peak-rows"].locator("input").first).to_be_checked()
        assert ". Significant" in viewer.text("bin-reading")


def test_coherence_is_a_curve(viewer: Tab, client: Client) -> None:
    samples = [(coupled(192, 64) + noise(seed)).tolist() for seed in (1, 2)]
    job = client.run(samples=samples, fs=FS, analysis="coherence")
    result = client.result(job)
    viewer.open_result(job)
    assert viewer.text("verdict-text") == result.summary.verdict_text
    viewer["beside"].click()
    viewer.next_frame()
    assert_array_equal(viewer.trace("first", "b")[:2], [result.f1, result.b])
    assert_array_equal(viewer.trace("first", "b critical")[1], result.b_critical)
    assert_array_equal(np.isfinite(viewer.trace("map", "significant")[1]), result.mask)
    viewer.page.mouse.click(*viewer.pixel("map", 400, 0.5))
    expect(viewer["bin-f1"]).to_have_value("400.0")
    assert_inspects(viewer, client, job, f1=400)

    job = client.run(samples=samples, fs=FS, analysis="coherence", time_window=2)
    viewer.open_result(job, "&zoom=all&map=b")
    assert_array_equal(viewer.trace("map", "b")[2], client.result(job).b.T)
    viewer.page.mouse.click(*viewer.pixel("map", 3, 416))
    expect(viewer["bin-f1"]).to_have_value("416.0")
    assert_inspects(viewer, client, job, f1=416, time=3)


def test_coherence_shows_a_critical_value_above_every_b(viewer: Tab, client: Client) -> None:
    samples = [noise(1).tolist(), noise(2).tolist()]
    job = client.run(samples=samples, fs=FS, analysis="coherence", alpha=0.9999999)
    result = client.result(job)
    viewer.open_result(job)
    assert result.b.max() + 0.1 < result.b_critical.max() < viewer.view("map")[1][1]


def test_fast_record_late_on_a_clock_keeps_its_digits_and_its_gap(
    viewer: Tab, client: Client
) -> None:
    start = 86_400.25
    content = table({"x": coupled(192, 64)}, start + np.where(TIME < 3, TIME, TIME + 6) / 1000)
    job = client.run(signal_id=client.upload(content)["id"], time_window=0.002)
    result = client.result(job)
    viewer.open_result(job)
    facts = "86400.25 to 86400.264 s\nWindows of 0.002 s with up to 63 segments of 64 samples"
    assert facts in viewer.text("job-facts")
    expect(viewer["stop"]).to_have_attribute("placeholder", "86400.264")
    assert viewer["bin-time"].evaluate("(field) => field.scrollWidth <= field.clientWidth")
    as_in_figures = frequency_unit(result.f1[-1], result.summary.frequency_resolution)
    assert as_in_figures.number(result.summary.peaks[0].f1) in viewer.text("peak-rows").split()

    viewer["spectra"].locator("summary").click()
    expect(viewer["spectrogram"].locator("svg").first).to_be_visible()
    edges, _, decibels = viewer.trace("spectrogram", "dB")
    drawn = np.isfinite(decibels).any(axis=0)
    assert_allclose(np.diff(edges)[drawn], 32 / (1000 * FS), rtol=1e-3)
    times = result.spectrogram_time[np.isfinite(result.spectrogram).any(axis=0)]
    assert_allclose((edges[1:] + edges[:-1])[drawn] / 2 - start, times - start, atol=1e-8)


def test_sliders_choose_the_slice_and_the_time_window(viewer: Tab, client: Client) -> None:
    samples = coupled(224, 128, 48, onset=4).tolist()
    job = client.run(samples=samples, fs=FS, nperseg=64, analysis="tricoherence", time_window=2)
    result = client.result(job)
    peak = result.summary.peaks[0]
    window = list(result.time).index(peak.time)
    viewer.open_result(job)
    viewer["beside"].click()
    viewer.next_frame()
    assert "pass in all slices and time windows together;" in viewer.text("tally")
    assert_array_equal(viewer.trace("first", "b")[2], result.b[window, 48 // 16 - 1])
    assert_array_equal(viewer.trace("course", "b")[1], result.b[:, 2, 128 // 16 - 1, 224 // 16 - 1])

    viewer["slice-time"].press("Home")
    viewer["slice-f3"].press("ArrowRight")
    assert_inspects(viewer, client, job, f1=224, f2=128, f3=64, time=1)
    assert_array_equal(viewer.trace("first", "b")[2], result.b[0, 3])
    assert_array_equal(np.isfinite(viewer.trace("map", "filtered")[2]), result.mask[0, 3])
    assert viewer.trace("map", "peaks")[0].size == 0

    viewer["zoom-in"].click()
    viewer.switch_to("p")
    view, reading = viewer.view("map"), viewer.text("bin-reading")
    wait_for(lambda: "map=p" in viewer.page.evaluate("location.hash"))
    fragment = viewer.page.evaluate("location.hash")
    viewer.reset_view()
    viewer.open_result(job, "&" + fragment.partition("&")[2])
    assert (viewer.text("bin-reading"), viewer.text("map-title")[0]) == (reading, "p")
    assert_allclose(viewer.view("map"), view, atol=1)
    assert viewer.figure_query()["time"] == "1"


def test_large_map_is_pooled_and_loses_no_significant_bin(viewer: Tab, client: Client) -> None:
    job = client.run(simulation={"nonlinearity": 0, "duration": 30}, nperseg=2048, alpha=0.9999)
    result = client.result(job)
    viewer.open_result(job)
    viewer["beside"].click()
    viewer.next_frame()
    expect(viewer["map-note"]).to_contain_text("the strongest of")
    x, y, filtered = viewer.trace("map", "filtered")
    assert filtered.size < result.b.size / 4
    rows, columns = np.nonzero(result.mask)
    wanted = np.full_like(filtered, np.nan)
    cells = np.digitize(result.f2[rows], y) - 1, np.digitize(result.f1[columns], x) - 1
    np.fmax.at(wanted, cells, result.b[rows, columns])
    assert rows.size
    assert_array_equal(filtered, wanted)

    for _ in range(3):
        viewer["zoom-in"].click()
    viewer.settle()
    x, y, b = viewer.trace("first", "b")
    within = np.ix_(
        (y[0] < result.f2) & (result.f2 < y[-1]), (x[0] < result.f1) & (result.f1 < x[-1])
    )
    assert_array_equal(b, result.b[within])


def test_verdict_claims_nothing_where_nothing_can_be_known(viewer: Tab, client: Client) -> None:
    samples = coupled(192, 64).tolist()
    viewer.open_result(client.run(samples=samples, fs=FS, null="none"))
    assert viewer.text("verdict-word") == ""
    expect(viewer["layers"].locator("button")).to_have_text(["b", "Biphase"])
    for part in ("alpha-slider", "peaks"):
        expect(viewer[part]).to_be_hidden()

    glitch = [*samples[:100], 1e6, *samples[101:256]]
    job = client.run(samples=glitch, fs=FS, nperseg=64, overlap=0)
    viewer.open_result(job)
    assert viewer.text("verdict-word") == "undecided"
    expect(viewer["job-warnings"].locator("li")).to_have_text(job["warnings"])
    assert "No b could be significant here" in viewer.text("bin-reading")


def test_downloads_are_the_files_of_the_job(viewer: Tab, client: Client, job: Json) -> None:
    viewer.open_result(job)
    viewer["alpha-slider"].press("Home")

    def saved(label: str) -> bytes:
        with viewer.page.expect_download() as download:
            viewer["downloads"].get_by_role("button", name=label).click()
        return download.value.path().read_bytes()

    assert bicoh.load(io.BytesIO(saved("NumPy"))).parameters.alpha == job["parameters"]["alpha"]
    assert saved("CSV") == client.get(job["links"]["peaks_csv"], params={"bom": True}).content
    assert saved("MATLAB").startswith(b"MATLAB 5.0")
    titles = viewer["downloads"].locator("button").evaluate_all("(all) => all.map((b) => b.title)")
    assert {title.replace(".", "_") for title in titles} == job["links"].keys() - {
        "self",
        "density",
    }


def test_narrow_touch_screen_fits_and_takes_taps(
    new_tab: Callable[..., Tab], client: Client, job: Json
) -> None:
    size = {"width": 380, "height": 700}
    tab = new_tab(str(client.base_url), viewport=size, has_touch=True)
    tab.open_result(job, "&zoom=150_350_50_150")
    expect(tab["verdict"]).to_be_in_viewport()
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= size["width"]
    view = tab.view("map")
    tab.page.touchscreen.tap(*tab.pixel("map", 240, 96))
    expect(tab["bin-f1"]).to_have_value("240.0")
    tab.settle()
    assert tab.view("map") == view
    expect(tab["map-note"]).to_contain_text("Zoomed in")
    box = tab.page.get_by_role("region", name="Peaks")
    box.press("ArrowRight")
    wait_for(lambda: box.evaluate("(box) => box.scrollLeft"))
