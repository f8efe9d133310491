"""Faults and their repair, bands, and the curves behind the verdict."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from tests.support.client import Client
from tests.web.signals import FS, TIME, coupled, noise, spiky, table
from tests.web.tab import Tab


def test_faults_are_marked_and_one_button_repairs_them(tab: Tab, client: Client) -> None:
    tab.choose_file("x.csv", table({"x": spiky()}))
    tab["drag-sets"].select_option("exclude")
    tab.drag_across_waveform(0.75, 0.875)
    tab["nperseg"].fill("64")
    tab["label"].fill("<b>pump</b> 3")
    first = client.job(tab.analyse())
    assert first["parameters"]["exclude"][0] == pytest.approx([6, 7], abs=0.02)
    (fault,) = first["summary"]["faults"]
    assert tab.text("verdict-word") == "undecided"
    assert tab.table("Faults")[0]["samples"] == str(fault["samples"])

    tab["preview"].locator("summary").click()
    tab.next_frame()
    expect(tab["time-key"]).to_contain_text("spikes")
    expect(tab["preview"]).to_have_attribute("aria-busy", "false")
    box = tab["waveform-box"].bounding_box()
    pin, shade = (tab.page.locator(of).first.bounding_box() for of in (".fault", ".excluded"))
    ends = np.array([pin["x"] + pin["width"] / 2, shade["x"], shade["x"] + shade["width"]])
    assert_allclose(8 * (ends - box["x"]) / box["width"], [fault["times"][0], 6, 7], atol=0.03)

    tab.page.get_by_role("button", name="Repair and analyse again").click()
    expect(tab["verdict-word"]).to_have_text(first["summary"]["suggestion"]["verdict"])
    expect(tab["suggestion"]).to_be_hidden()
    expect(tab["job-title"]).to_have_text("<b>pump</b> 3: x.csv")
    expect(tab["more-changed"]).to_have_text("clean")
    for field in ("clean=true", "exclude=[[", "label=<b>pump</b> 3"):
        assert field in tab.text("curl")
    again = tab.submit()
    assert again["parameters"] == first["parameters"] | {"clean": True}
    assert again["label"] == first["label"]

    tab.choose_file("next.csv", table({"x": noise()}))
    expect(tab["time-marks"]).to_be_empty()
    used = tab.submit()["parameters"]
    assert (used["clean"], used["exclude"]) == (False, None)


def test_samples_that_came_with_their_job_are_repaired_too(viewer: Tab, client: Client) -> None:
    job = client.run(samples=spiky().tolist(), fs=FS, nperseg=64)
    viewer.open_job(job)
    viewer["suggestion"].click()
    expect(viewer["verdict-word"]).to_have_text(job["summary"]["suggestion"]["verdict"])
    expect(viewer["recent-jobs"].locator("[aria-current]")).to_contain_text("clean=true")


def test_batch_has_its_bands_and_faults_and_a_row_shows_its_own(tab: Tab) -> None:
    tab.choose_file("x.csv", table({"sound": noise(1), "faulty": spiky()}))
    tab["each-channel"].check()
    tab["nperseg"].fill("32")
    tab["more"].locator("summary").click()
    add_band(tab, "<i>low", "128", "192", "32", "64")
    tab["run"].click()
    expect(tab["batch-status"]).to_contain_text("Faults were found in 1 row: spikes in 1.")
    expect(tab["batch"]).to_have_attribute("data-status", "successful")
    expect(tab["batch-columns"]).to_contain_text("<i>low: b<i>low: p_batch")
    expect(tab["batch-warnings"].locator("li", has_text="spikes")).to_contain_text("Row 2: ")
    tab["batch-rows"].get_by_text("spikes").click()
    expect(tab["preview-marked"]).to_be_visible()
    tab["preview"].locator("summary").click()
    expect(tab["waveform-of"]).to_have_text("faulty")
    expect(tab["time-marks"].locator(".fault").first).to_be_visible()


def test_envelope_and_energy_are_drawn_where_there_are_any(viewer: Tab, client: Client) -> None:
    fields = {"samples": coupled(192, 64).tolist(), "fs": FS / 2000, "nperseg": 64}
    job = client.run(**fields, depth=5)
    result = client.result(job)
    viewer.open_result(job)
    expect(viewer["flux"].locator("svg").first).to_be_visible()
    assert viewer.trace("envelope", "envelope")[1].max() == result.envelope_spectrum.max()
    line = result.summary.families[0].frequency
    assert viewer.trace("envelope", f"{line:.4f} Hz")[0][0] == line
    assert_allclose(viewer.trace("transfer", "transfer")[:2], [result.frequencies, result.transfer])
    assert_allclose(viewer.trace("flux", "95%")[1], result.flux - result.flux_error)

    viewer.open_result(client.run(samples=noise(1)[: TIME.size // 8].tolist(), fs=FS))
    expect(viewer["evidence"]).to_be_hidden()


def add_band(tab: Tab, *texts: str) -> None:
    tab.page.get_by_role("button", name="Add a band").click()
    for field, text in zip(
        tab.page.locator(".record").last.locator("input").all(), texts, strict=True
    ):
        field.fill(text)


def test_named_bands_are_typed_listed_drawn_and_reopened(tab: Tab, client: Client) -> None:
    name = "<b>θ</b> %{x}"
    tab.choose_file("x.csv", table({"x": coupled(192, 64)}))
    tab["nperseg"].fill("64")
    tab["more"].locator("summary").click()
    add_band(tab, name, "176", "208", "48", "80")
    add_band(tab, "quiet", "400", "300", "96", "112")
    problem = tab.submit()
    expect(tab["bands-error"]).to_have_text(problem["detail"])
    tab.page.get_by_label("Remove this band").last.click()
    add_band(tab, "quiet", "320", "368", "96", "112")
    job = client.job(tab.analyse())

    first, second, *_ = tab.table("Bands")
    assert (first["band"], first["verdict"], second["verdict"]) == (name, "coupled", "none")
    assert first["b"] == f"{job['summary']['bands'][0]['b']:.3f}"
    tab["beside"].click()
    tab.next_frame()
    for plot in ("first", "map"):
        frame = tab[plot].evaluate("({layout}) => layout.shapes.find((s) => s.name === 'band')")
        assert [frame[end] for end in ("x0", "x1", "y0", "y1")] == [168, 216, 40, 88]
        expect(tab[plot].locator(".shape-label-text").first).to_have_text(first[""])

    tab.reopen()
    assert '"f1_range":[176,208]' in tab.text("curl")
    tab["zoom-reset"].click()
    tab["name-band"].click()
    tab.drag(tab.pixel("map", 240, 32), tab.pixel("map", 288, 144))
    expect(tab["band-drawn"]).to_contain_text("its p-value is not valid")
    drawn = {"name": "drawn 1", "f1_range": [240, 288], "f2_range": [32, 144]}
    asked = job["parameters"]
    assert tab.submit("band-run")["parameters"] == asked | {"bands": [*asked["bands"], drawn]}
