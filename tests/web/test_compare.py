"""Two stretches, two recordings, and two groups of a batch's rows."""

import io

import numpy as np
from numpy.testing import assert_array_equal
from playwright.sync_api import expect

import bicoh
from tests.support.client import npy
from tests.web.signals import FS, coupled, noise, table


def test_two_stretches_are_compared_side_by_side_and_reopened(tab, client):
    tab.choose_file("x.csv", table({"x": coupled(192, 64, onset=4)}))
    expect(tab["compare"]).to_be_hidden()
    tab["nperseg"].fill("32")
    tab["drag-sets"].select_option("other")
    tab.drag_across_waveform(0.5, 0.99)
    tab["compare"].click()
    expect(tab["b-error"]).to_contain_text("overlaps the time range")
    tab["stop"].fill("3,9 s")
    expect(tab["b-error"]).to_be_hidden()
    made = client.ended(tab.analyse("compare"))
    (a,), (b,) = (made["parameters"][side] for side in "ab")
    assert (a["stop"], round(b["start"]), round(b["stop"])) == (3.9, 4, 8)

    result = bicoh.load(io.BytesIO(client.get(made["links"]["result_npz"]).content))
    assert tab.text("verdict-word") == "different"
    assert tab.text("verdict-text") == result.summary.verdict_text
    for plot, name in {"first": "b_a", "second": "b_b", "map": "difference"}.items():
        assert_array_equal(tab.trace(plot, name)[2], getattr(result, name))
    first, second = (tab[plot].bounding_box() for plot in ("first", "second"))
    assert first["y"] == second["y"]
    assert f"{result.summary.differences[0].b_b:.3f} on side b" in tab.text("bin-reading")
    assert "The sides differ here" in tab.text("bin-reading")
    expect(tab["peak-rows"].locator("tr")).to_have_count(len(result.summary.differences))
    expect(tab["recent-jobs"].locator("[aria-current]")).to_contain_text("verdict: different")
    assert "/v1/comparisons" in tab.text("curl")

    tab.reopen()
    assert tab.submit("compare")["parameters"] == made["parameters"]


def test_two_files_are_compared_and_an_option_that_does_not_apply_is_named(tab):
    tab.choose_files({"own.csv": table({"x": noise(1)}), "bare.npy": npy(noise(2))})
    tab["fs"].fill(str(FS))
    tab["analysis"].select_option("wavelet")
    tab.submit("compare")
    expect(tab["transform-error"]).to_contain_text("does not apply to a comparison")
    tab["analysis"].select_option("bicoherence")
    tab["nperseg"].fill("16")
    tab.submit("compare")
    expect(tab["verdict-text"]).to_contain_text("of own.csv and bare.npy")


def test_rows_of_a_batch_are_compared_as_groups(tab):
    rows = np.random.default_rng(0).normal(size=(8, 1000))
    rows[4:] += rows[4:] ** 2 / 4
    tab.choose_file("rows.npy", npy(rows))
    tab["each-channel"].check()
    tab["fs"].fill("100")
    tab["nperseg"].fill("16")
    tab.submit()
    expect(tab["batch"]).to_have_attribute("data-status", "successful")
    expect(tab["batch-compare"]).to_be_disabled()
    for side, first, last in [("a", 1, 4), ("b", 5, 8)]:
        tab.page.get_by_label(f"Row {first} on side {side}").click()
        tab.page.get_by_label(f"Row {last} on side {side}").click(modifiers=["Shift"])
    tab.page.get_by_role("button", name="Compare a with b (4 and 4)").click()
    expect(tab["verdict-text"]).to_contain_text("group a and group b")
    assert [row["side"] for row in tab.table("Recordings")] == [*"aaaabbbb"]
    expect(tab["files"].locator("select")).to_have_count(8)
    assert tab["files"].locator("select").last.input_value() == "7"
